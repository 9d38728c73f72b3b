"""What decays are plotted against, and which of them share their axes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.analysis.curve_views import CurveView
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.axes import axis_values
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reports.journal.scales import Scale, scaled_axis
from vqns_design.reports.kinds import KINDS, steady_frequency

AGAINST = ("auto", "total", "spacing", "frequency")
# The axis is cut where this share of it would be empty, into at most this many windows.
_EMPTY_SHARE, _MOST_WINDOWS = 0.3, 3
# A window is a scan, and no stray point, if it has this many distinct values.
_FEWEST_IN_WINDOW = 6
# The axis is logarithmic if a curve, or half of all points, would be squeezed into this share.
_SQUEEZED = 0.15
_MARGIN = 0.03
# More dips than this in a curve are mostly harmonics, which would crowd a frequency axis.
_FEW_DIPS = 3
# Curves lie over each other if most of them span this share of the axis.
_OVERLAPPING = 0.6


def checked_against(against: str) -> str:
    if against not in AGAINST:
        raise InputError(
            f"Cannot plot decays against {against!r}. Use one of {', '.join(AGAINST)}."
        )
    return against


def has_spacing(sequence: PulseSequence) -> bool:
    """Whether it sweeps one pulse spacing."""
    is_even = sequence.family not in ("udd", "custom")
    return sequence.kind == "sweep" and sequence.n_pulses > 0 and is_even


class Group(NamedTuple):
    """Curves that share the x axis `against`, in the units of `scale`."""

    views: Sequence[CurveView]
    against: str
    scale: Scale

    def x(self, sequence: PulseSequence, times: Array) -> Array:
        """Where total `times` (s) lie. NaN for a reference point, which has no frequency."""
        if self.against == "total":
            return times
        spacings = axis_values(times, "spacing", sequence)
        if self.against == "spacing":
            return spacings
        return self.scale.x(np.pi / np.where(spacings > 0, spacings, np.nan))

    @property
    def name(self) -> str:
        passband = "frequency 1/(2τ)" if self.scale.in_hertz else "angular frequency π/τ"
        names = {"total": "total time", "spacing": "pulse spacing τ", "frequency": passband}
        return names[self.against]

    @property
    def series(self) -> list[list[CurveView]]:
        """The repeats of each sequence together, by kind and then by pulses or frequency."""

        def place(sequence: PulseSequence) -> tuple[int, float]:
            return [*KINDS].index(sequence.kind), steady_frequency(sequence) or sequence.n_pulses

        sequences = {view.sequence.name: view.sequence for view in self.views}
        return [
            [view for view in self.views if view.sequence.name == sequence.name]
            for sequence in sorted(sequences.values(), key=place)
        ]

    def _positions(self) -> list[Array]:
        each = (self.x(view.sequence, view.times) for view in self.views)
        return [x[x > 0] for x in each if (x > 0).any()] or [np.ones(1)]

    @property
    def is_log(self) -> bool:
        each = self._positions()
        every = np.concatenate(each)
        return bool(min(np.median(every), *(x.max() for x in each)) < _SQUEEZED * every.max())

    @property
    def overlaps(self) -> bool:
        """Whether the curves scan much the same x, so that they would hide each other."""
        each = list(map(np.log, self._positions())) if self.is_log else self._positions()
        typical = np.median([np.ptp(x) for x in each])
        return bool(typical > _OVERLAPPING * np.ptp(np.concatenate(each)))

    def windows(self, most: int = _MOST_WINDOWS) -> list[tuple[float, float]]:
        """The stretches of x that hold data, with a margin. Wide gaps between scans are cut out."""
        x, is_log = np.unique(np.concatenate(self._positions())), self.is_log
        along = np.log(x) if is_log else x
        steps = np.diff(along)
        cuts = [
            k + 1 for k in np.argsort(-steps)[: most - 1] if steps[k] > _EMPTY_SHARE * np.ptp(along)
        ]
        edges = [0, *sorted(cuts), len(x)]
        if min(np.diff(edges)) < _FEWEST_IN_WINDOW:
            edges = [0, len(x)]
        spans = np.array([(along[a], along[b - 1]) for a, b in pairwise(edges)])
        margin = _MARGIN * (np.ptp(spans, axis=1).sum() or (10 if is_log else x[0] * 10))
        spans += (-margin, margin)
        if not is_log and spans[0, 0] < _SQUEEZED * spans[0, 1]:
            spans[0, 0] = -margin * any((view.times == 0).any() for view in self.views)
        return [(float(low), float(high)) for low, high in (np.exp(spans) if is_log else spans)]

    def set_axis(self, ax: Axes, window: tuple[float, float], like: float | None = None) -> str:
        """Returns the label of the axis, whose unit suits the value `like`."""
        units = self.scale.frequency_units if self.against == "frequency" else SHORT_TIME_UNITS
        return f"{self.name} ({scaled_axis(ax.xaxis, window, units, log=self.is_log, like=like)})"


def _lining_up(estimate: Estimate, views: Sequence[CurveView]) -> str:
    """The axis on which dips line up: the spectrum's own where a line lies in their passband, and
    else the spacing, on which the dips of its harmonics are evenly spaced."""
    dipping = [view for view in views if view.dips]
    if not dipping or all(view.sequence.n_pulses == 1 for view in views):
        return "total"
    lines = [peak.center for peak in estimate.peaks] + [s.frequency for s in estimate.sources]
    for view in dipping if max(view.dips for view in views) <= _FEW_DIPS else ():
        passbands = view.sequence.passband(view.times[view.times > 0])
        if any(passbands.min() < line < passbands.max() for line in lines):
            return "frequency"
    return "spacing"


def groups(
    estimate: Estimate, views: Sequence[CurveView], against: str, scale: Scale
) -> list[Group]:
    """One group, or two where some of the curves have no pulse spacing to be plotted against."""
    spaced = [view for view in views if has_spacing(view.sequence)]
    if against == "auto":
        against = _lining_up(estimate, spaced)
    if against == "total":
        spaced = []
    rest = [view for view in views if not (spaced and has_spacing(view.sequence))]
    both = Group(spaced, against, scale), Group(rest, "total", scale)
    return [group for group in both if group.views]
