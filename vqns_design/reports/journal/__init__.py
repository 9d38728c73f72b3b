"""Figures for a journal. `plot` makes them; each other module draws one kind of panel."""

from vqns_design.reports.journal.page import JournalFigure
from vqns_design.reports.journal.panels import PANELS
from vqns_design.reports.journal.plotting import plot

__all__ = ["PANELS", "JournalFigure", "plot"]
