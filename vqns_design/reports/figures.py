"""Figures fit for a paper. Each `plot_…` draws on an Axes that the caller owns."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.history import Round
from vqns_design.inference.classical import SampledSpectrum
from vqns_design.physics.quadrature import Spectrum
from vqns_design.reports.annotations import mark_nuclei, mark_sources, mark_upper_bound
from vqns_design.reports.curve_figures import (
    decay_points,
    plot_curves,
    plot_decay_times,
    plot_residuals,
)
from vqns_design.reports.kinds import by_kind
from vqns_design.reports.outputs import Output
from vqns_design.reports.plots import relative
from vqns_design.reports.record_figures import plot_records
from vqns_design.reports.scales import frequency_axis
from vqns_design.units import NINETY_PERCENT, WIDEST_LOG_INTERVAL

__all__ = [
    "figure_output", "overview", "plot_curves", "plot_decay_times", "plot_progress",
    "plot_records", "plot_residuals", "plot_sensitivity", "plot_spectrum",
]  # fmt: skip

_TEAL = "#00798c"
_ACCENTS = ("#d1495b", "#edae49", "#6a4c93", "#66a182", "#30638e", "#8d6a4f")
# An overlay with this many frequencies is a curve, and with fewer a set of points.
_DENSE_OVERLAY = 100
_ROW_INCHES = 7.5 / 7


def plot_spectrum(
    ax: Axes,
    estimate: Estimate,
    *,
    field: float | None = None,
    truth: Spectrum | None = None,
    overlays: Sequence[SampledSpectrum] = (),
    level: float = 0.9,
) -> None:
    """S with its interval, where it is unconstrained or an upper bound, spins, tones and nuclei.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show.
        field: The magnetic field in tesla, for marking nuclei. By default that of the fit.
        truth: A known S in 1/s, as a function of an array of ω in rad/s.
        overlays: The results of `ddns` and `ftns`, to draw beside the estimate.
        level: The probability, between 0 and 1, that the interval holds S.
    """
    omega = estimate.frequencies(400)
    hertz, middle, (low, high) = omega / math.tau, estimate(omega), estimate.interval(omega, level)
    ax.fill_between(hertz, low, high, color=_TEAL, alpha=0.25, lw=0, label=f"{level:.0%} interval")
    # The line is solid only where the data fix it.
    ax.plot(hertz, middle, ":", color=_TEAL, lw=1)
    fixed = np.where(estimate.constrained(omega), middle, np.nan)
    ax.plot(hertz, fixed, color=_TEAL, label="estimate")
    if truth is not None:
        ax.plot(hertz, truth(omega), "k--", lw=1, label="simulated truth")
    for overlay, colour in zip(overlays, _ACCENTS, strict=False):
        values = np.where((overlay.values > 0) & (overlay.omega > 0), overlay.values, np.nan)
        style = "o" if len(values) < _DENSE_OVERLAY else "-"
        ax.plot(
            overlay.omega / math.tau,
            values,
            style,
            color=colour,
            ms=3,
            lw=0.8,
            label=overlay.method,
            zorder=1.5,
        )
    for index, span in enumerate(estimate.unconstrained):
        ax.axvspan(
            span[0] / math.tau,
            span[1] / math.tau,
            color="0.92",
            lw=0,
            zorder=0,
            label=None if index else "unconstrained",
        )
    floor = max(low.min(), middle.min() / 10) / 1.5
    mark_upper_bound(ax, estimate, omega, floor, _TEAL)
    mark_sources(ax, estimate)
    if field := field or estimate.settings.field:
        mark_nuclei(ax, estimate, field)
    ax.set_yscale("log")
    ax.set_ylim(floor, min(high.max(), middle.max() * 10) * 2)
    frequency_axis(ax, estimate.band)
    ax.set_ylabel("S(ω), two-sided (1/s)")
    ax.legend(fontsize="small", framealpha=0.8)


def plot_sensitivity(ax: Axes, suggestions: Sequence[Suggestion]) -> None:
    """G of each suggestion at its times, against the uncertainty that it is meant to lower.

    Args:
        ax: The axes to draw on.
        suggestions: Advice, the best first. Any without a profile is passed over.
    """
    profiles = [(s, s.profile) for s in suggestions if s.profile is not None]
    if not profiles:
        return
    first = profiles[0][1]
    hertz, worst = first.omega / math.tau, first.before.max()
    ax.fill_between(
        hertz, first.before / worst, color="0.85", lw=0, label=f"σ of ln S now (max {worst:.2g})"
    )
    ax.plot(
        hertz, first.after / worst, "k--", lw=1, label=f"predicted after {profiles[0][0].sequence}"
    )
    for (suggestion, profile), colour in zip(profiles, _ACCENTS, strict=False):
        ax.plot(
            hertz,
            relative(profile.sensitivity),
            color=colour,
            lw=1.2,
            label=f"ω·S·G, {suggestion.sequence}",
        )
    frequency_axis(ax, (first.omega[0], first.omega[-1]))
    ax.set_ylim(0, 1.4)
    ax.set_yticks([0, 0.5, 1])
    ax.set_ylabel("relative to maximum")
    ax.legend(fontsize="x-small", ncols=2, loc="upper center", frameon=False)


def plot_progress(ax: Axes, rounds: Sequence[Round], goal: float | None = None) -> None:
    """The RMS reach of the 90% interval, round by round.

    Args:
        ax: The axes to draw on.
        rounds: A campaign's rounds, oldest first.
        goal: The wanted half width of the 90% interval: 0.1 is ±10%.
    """
    widths = np.expm1(
        np.minimum(
            NINETY_PERCENT * np.array([past.uncertainty for past in rounds]), WIDEST_LOG_INTERVAL
        )
    )
    ax.semilogy(np.arange(1, len(rounds) + 1), widths, "o-", color=_TEAL)
    if goal:
        ax.axhline(goal, color=_ACCENTS[0], ls=":", label="goal")
        ax.legend(fontsize="small")
    ax.set_ylim(min(widths.min(), goal or np.inf) / 2, widths.max() * 2)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if np.ptp(np.log10(widths)) < 2 else (1,)))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0 if widths.min() > 0.02 else 1))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel("round")
    ax.set_ylabel("90% interval, RMS half width")


def _layout(estimate: Estimate) -> list[str]:
    """The rows of the page, in the letters of `overview`. A panel needs data to have a place."""
    kinds = by_kind(estimate.measurements)
    if [*kinds] == ["frequency record"]:
        return ["SF"] * 4 + ["GP"] * 3
    extras = "F" * ("frequency record" in kinds) + "D" * (len(decay_points(estimate)) > 1)
    return ["SC"] * 3 + ["SR"] + [(extras * 2)[:2]] * 3 * bool(extras) + ["GP"] * 3


def overview(
    estimate: Estimate,
    rounds: Sequence[Round],
    suggestions: Sequence[Suggestion],
    *,
    field: float | None = None,
    goal: float | None = None,
    truth: Spectrum | None = None,
    overlays: Sequence[SampledSpectrum] = (),
) -> Figure:
    """All the panels on one page.

    Args:
        estimate: The fit to show.
        rounds: A campaign's rounds, oldest first.
        suggestions: Advice, the best first; three are drawn.
        field: The magnetic field in tesla, for marking nuclei. By default that of the fit.
        truth: A known S in 1/s, as a function of an array of ω in rad/s.
        overlays: The results of `ddns` and `ftns`, to draw beside the estimate.
        goal: The wanted half width of the 90% interval: 0.1 is ±10%.
    """
    rows = _layout(estimate)
    figure = Figure(figsize=(11, _ROW_INCHES * len(rows)), layout="constrained")
    axes = figure.subplot_mosaic(";".join(rows))
    plot_spectrum(axes["S"], estimate, field=field, truth=truth, overlays=overlays)
    panels = {"C": plot_curves, "R": plot_residuals, "D": plot_decay_times, "F": plot_records}
    for name in sorted(panels.keys() & axes.keys()):
        panels[name](axes[name], estimate)
    if "C" in axes:
        axes["C"].set_xlabel("")
        axes["C"].tick_params(labelbottom=False)
    plot_sensitivity(axes["G"], suggestions[:3])
    plot_progress(axes["P"], rounds, goal)
    simulated = all(m.source.startswith("simulated") for m in estimate.measurements)
    figure.suptitle(
        f"{'Simulated data. ' * simulated}Verdict of the fit: {estimate.verdict}", size="medium"
    )
    return figure


def figure_output(figure: Figure, path: Path, kind: str, dpi: int) -> Output:
    """A figure as a file that is yet to be written.

    Args:
        figure: What to draw.
        path: A file name that ends in .png, .svg or .pdf.
        kind: The kind of output, whose untouched earlier files this one may replace.
        dpi: Pixels an inch, for a PNG.
    """
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
    return Output(path, kind, picture.getvalue())
