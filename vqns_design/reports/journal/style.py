"""The look of a journal's figure: sizes in points and inches, and colours that survive in grey."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np

from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import format_frequency, format_time

# Okabe and Ito's colours, which the colour-blind tell apart. Each also has a dash of its own.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"
INK, SHADE = "0.15", "0.93"
DASHES: tuple[Any, ...] = (
    (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (2, 1.2)), (0, (8, 1.5)), (0, (4, 1, 1, 1, 1, 1)),
)  # fmt: skip
MARKERS = "os^Dv<p>"
# Relative to the font size, so that a caller's own style is followed.
SMALL = "small"
# The part of viridis that shows on white.
_LIGHTEST = 0.8

_SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # comes with matplotlib, and has Greek letters
    "font.size": 8,
    "axes.labelsize": 8,
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,  # TrueType; journals refuse the default Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "vqns-design",
    "savefig.dpi": 600,
    "xtick.major.pad": 3.5,
    "ytick.major.pad": 2.5,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "labelsize": 7, "direction": "in", "major.size": 3, "minor.size": 1.5,
            "major.width": 0.6, "minor.width": 0.4,
        }.items()
    },
}  # fmt: skip
_IN_STYLE = threading.RLock()


@contextmanager
def journal_style() -> Iterator[None]:
    """matplotlib reads the font type from nowhere but its settings, so they are lent and put back.

    The lock keeps two threads from putting back each other's.
    """
    defaults = {
        name: value
        for name, value in matplotlib.rcParamsDefault.items()
        if not name.startswith(("backend", "interactive"))
    }
    with _IN_STYLE, matplotlib.rc_context(defaults | _SETTINGS):
        yield


class Look(NamedTuple):
    marker: str
    colour: Any


def looks(count: int) -> list[Look]:
    """For curves in their order: from dark to light, and each with another marker than the last."""
    if count == 1:
        return [Look(MARKERS[0], BLUE)]
    shades = matplotlib.colormaps["viridis"](np.linspace(0, min(_LIGHTEST, count / 4), count))
    return [Look(MARKERS[k % len(MARKERS)], tuple(shade)) for k, shade in enumerate(shades)]


def literal(text: str) -> str:
    """Users' text as a label: no formula, no control character, and not hidden from a legend."""
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", text).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def sequence_label(sequence: PulseSequence) -> str:
    """As papers print it: 'CPMG-16', 'XY8-4', 'CPMG, τ = 5 µs'."""
    if isinstance(sequence, Train):
        return f"{sequence.family.upper()}, τ = {format_time(sequence.spacing, 4)}"
    if isinstance(sequence, SpinLock):
        return f"lock, {format_frequency(sequence.rabi)}"
    if sequence.kind != "sweep":
        return "T1" if sequence.kind == "relaxation" else "record"
    if sequence.family == "custom" or str(sequence) == "echo":
        return str(sequence)
    name, plus, gap = str(sequence).partition("+")
    return re.sub(r"^(CPMG|UDD|PDD)", r"\1-", name.upper()) + plus + gap
