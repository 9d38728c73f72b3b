"""The figures of the data: decays, their residuals, and the decay times of trains and locks."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from vqns_design.analysis.decay_time import fit_decay
from vqns_design.analysis.estimate import Estimate
from vqns_design.physics.sequences import ProbeKind, PulseSequence
from vqns_design.reports.kinds import KINDS, by_kind, is_record, steady_frequency
from vqns_design.reports.scales import frequency_axis, log_axis

# Each kind's marker, and the colour map with the part of it that shows on white.
_LOOKS: dict[ProbeKind, tuple[str, str, float, float]] = {
    "sweep": ("o", "viridis", 0, 0.9),
    "train": ("s", "YlOrRd", 1, 0.35),
    "spin lock": ("^", "cool", 1, 0.25),
    "relaxation": ("D", "Greys", 1, 1),
}
# A legend's entries, and the characters of a row of it, of which a marker takes these.
_MOST_LABELS, _LEGEND_WIDTH, _MARKER_WIDTH = 12, 88, 4
_MOST_COLUMNS = 6


class Look(NamedTuple):
    marker: str
    colour: tuple[float, ...]


def _place(sequence: PulseSequence) -> float:
    """What orders the curves of one kind."""
    return steady_frequency(sequence) or sequence.n_pulses


def _looks(estimate: Estimate) -> dict[int, Look]:
    """For the position of each curve that decays, which a frequency record does not."""
    looks = {}
    for kind, positions in by_kind(estimate.measurements).items():
        if kind in _LOOKS:
            marker, colours, first, last = _LOOKS[kind]
            own = [_place(estimate.measurements[k].sequence) for k in positions]
            places = sorted(set(own))
            shades = colormaps[colours](np.linspace(first, last, len(places)))
            for index, place in zip(positions, own, strict=True):
                looks[index] = Look(marker, tuple(shades[places.index(place)]))
    return looks


def _time_axis(ax: Axes, estimate: Estimate) -> None:
    decays = [m.times[m.times > 0] for m in estimate.measurements if not is_record(m.sequence)]
    if (times := np.concatenate([[], *decays])).size:
        log_axis(ax, times.min() / 1.2, times.max() * 1.2, "s")
    ax.set_xlabel("total time")


def _named(sequences: list[PulseSequence]) -> list[PulseSequence]:
    """As many as a legend holds: of each kind the first, the last, and some evenly between."""
    kinds = [sorted((s for s in sequences if s.kind == kind), key=_place) for kind in _LOOKS]
    most = max(
        count
        for count in range(1, _MOST_LABELS + 1)
        if sum(min(count, len(own)) for own in kinds) <= _MOST_LABELS
    )
    return [
        own[round(place)]
        for own in kinds
        for place in np.linspace(0, len(own) - 1, min(most, len(own)))
    ]


def _legend(ax: Axes, handles: dict[PulseSequence, Line2D]) -> None:
    named = _named(list(handles))
    widest = max(len(str(sequence)) for sequence in named) + _MARKER_WIDTH
    ax.legend(
        [handles[sequence] for sequence in named],
        map(str, named),
        title=f"{len(named)} of {len(handles)} are named" if len(named) < len(handles) else None,
        title_fontsize="x-small",
        fontsize="x-small",
        ncols=min(max(_LEGEND_WIDTH // widest, 1), _MOST_COLUMNS),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        frameon=False,
        markerscale=2,
        handletextpad=0,
        columnspacing=0.5,
    )


def plot_curves(ax: Axes, estimate: Estimate) -> None:
    """Every decay and its fit, with the fitted contrast and baseline taken out.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show. Its frequency records are left to `plot_records`.
    """
    handles = {}
    for index, (marker, colour) in _looks(estimate).items():
        curve = estimate.measurements[index]
        readout, times = estimate.readout(index), estimate.plotting_times(index)
        contrast, baseline = readout.contrast.value, readout.baseline.value
        data, fit = (
            (values - baseline) / contrast
            for values in (curve.coherence, estimate.fitted_signal(index, times))
        )
        (handles[curve.sequence],) = ax.plot(
            curve.times, data, marker, color=colour, ms=2.5, alpha=0.7, mew=0
        )
        ax.plot(times, fit, color=colour, lw=0.9)
    if ax.dataLim.y0 < 0:
        ax.axhline(0, color="0.6", lw=0.6, zorder=0)
    _time_axis(ax, estimate)
    has_t1 = any(sequence.kind == "relaxation" for sequence in handles)
    ax.set_ylabel("coherence, or polarisation (t1)" if has_t1 else "coherence")
    if handles:
        _legend(ax, handles)


def plot_residuals(ax: Axes, estimate: Estimate) -> None:
    """Data minus fit in units of the errors, in the colours of `plot_curves`.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show.
    """
    ax.axhspan(-2, 2, color="0.92", lw=0)
    for index, (marker, colour) in _looks(estimate).items():
        times, scores = estimate.measurements[index].times, estimate.residuals(index)
        ax.plot(times, scores, marker, color=colour, ms=2.5, alpha=0.7, mew=0)
    _time_axis(ax, estimate)
    ax.set_ylabel("residual / error")


class _DecayPoint(NamedTuple):
    omega: float
    time: float
    error: float
    look: Look
    kind: ProbeKind


def decay_points(estimate: Estimate) -> list[_DecayPoint]:
    """The trains and locks that show their own decay."""
    return [
        _DecayPoint(omega, decay.t2, decay.error, look, sequence.kind)
        for index, look in _looks(estimate).items()
        if (omega := steady_frequency(sequence := estimate.measurements[index].sequence))
        and (decay := fit_decay(estimate, index))
    ]


def plot_decay_times(ax: Axes, estimate: Estimate) -> None:
    """Each train's T2 and each lock's T1ρ at the frequency that it probes, under the limit 2·T1.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show. The colours are those of `plot_curves`.
    """
    if not (points := decay_points(estimate)):
        return
    for omega, time, error, (marker, colour), _ in points:
        ax.errorbar(omega / math.tau, time, error, marker=marker, color=colour, ms=5, lw=1)
    for kind in dict.fromkeys(point.kind for point in points):
        label = f"{KINDS[kind].decay} of a {KINDS[kind].noun}"
        ax.plot([], [], _LOOKS[kind][0], color="0.4", ms=5, label=label)
    if estimate.t1:
        ax.axhline(2 * estimate.t1.value, color="k", ls=":", lw=1, label="2·T1")
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_ylim(low / 1.5, high * 1.5)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    ax.yaxis.set_major_formatter(EngFormatter("s"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    omegas = [point.omega for point in points]
    frequency_axis(ax, (min(omegas) / 1.5, max(omegas) * 1.5))
    ax.set_xlabel("frequency probed")
    ax.set_ylabel("decay time of the curve")
    ax.legend(fontsize="small", framealpha=0.8)
