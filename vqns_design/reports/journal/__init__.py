"""Figures for a journal. Start at `plotting`; `panels` says which module draws each panel."""

from vqns_design.reports.journal.page import JournalFigure
from vqns_design.reports.journal.panels import PANELS
from vqns_design.reports.journal.plotting import plot

__all__ = ["PANELS", "JournalFigure", "plot"]
