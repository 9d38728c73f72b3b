"""Results as rows of words, shared by the terminal, the interactive screen and the HTML page."""

from vqns_design.reports.rows.curves import (
    curve_tables,
    decay_notes,
    decay_words,
    entry_rows,
    fitted_entry_rows,
)
from vqns_design.reports.rows.measurements import (
    measurement_words,
    probed_words,
    signal_words,
    span_words,
)
from vqns_design.reports.rows.rounds import round_rows, suggestion_rows
from vqns_design.reports.rows.settings import inferred_words, settings_words
from vqns_design.reports.rows.spectrum import (
    PEAKS_NAMED,
    parts_words,
    peak_notes,
    peak_rows,
    prediction_rows,
    t1_words,
    unconstrained_words,
)
from vqns_design.reports.rows.table import Rows, scientific_number, two_decimals

__all__ = [
    "PEAKS_NAMED", "Rows", "curve_tables", "decay_notes", "decay_words", "entry_rows",
    "fitted_entry_rows", "inferred_words", "measurement_words", "parts_words", "peak_notes",
    "peak_rows", "prediction_rows", "probed_words", "round_rows", "scientific_number",
    "settings_words", "signal_words", "span_words", "suggestion_rows", "t1_words", "two_decimals",
    "unconstrained_words",
]  # fmt: skip
