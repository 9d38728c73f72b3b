"""Single panels on an Axes that the caller owns, and all of them on one page.

`plot`, from the package `journal`, makes a finished figure and has more options.
"""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.curve_views import curve_views
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.history import Round
from vqns_design.campaign.progress import narrowing
from vqns_design.inference.classical import SampledSpectrum
from vqns_design.physics.quadrature import Spectrum
from vqns_design.reports.journal import plot
from vqns_design.reports.journal.decay_axes import Group
from vqns_design.reports.journal.decays import draw_together
from vqns_design.reports.journal.page import WIDTHS
from vqns_design.reports.journal.panels import Panels
from vqns_design.reports.journal.placing import legend
from vqns_design.reports.journal.planning import draw_progress, draw_sensitivity, drawable
from vqns_design.reports.journal.probes import decay_time_blocks, record_blocks
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.scene import Scene
from vqns_design.reports.journal.spectrum import draw_spectrum
from vqns_design.reports.outputs import Output

__all__ = [
    "figure_output", "overview", "plot", "plot_curves", "plot_decay_times", "plot_progress",
    "plot_records", "plot_residuals", "plot_sensitivity", "plot_spectrum",
]  # fmt: skip

_ADVICE_SHOWN = 3
# Journals ask for this many dots an inch of line art.
PRINT_DPI = 600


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
        ax: The axes to draw on. Their x is in hertz, whatever unit the ticks show.
        estimate: The fit to show.
        field: The magnetic field in tesla, for marking nuclei. By default that of the fit.
        truth: A known S in 1/s, as a function of an array of ω in rad/s.
        overlays: The results of `ddns` and `ftns`, to draw beside the estimate.
        level: The probability, between 0 and 1, that the interval holds S.
    """
    scene = Scene(estimate, level=level, overlays=overlays, truth=truth, field=field)
    draw_spectrum(ax, scene, labels=False)


def _plot_decays(ax: Axes, estimate: Estimate, residuals: bool) -> None:
    if views := curve_views(estimate):
        draw_together(ax, estimate, Group(views, "total", Scale()), residuals, may_cut=False)


def plot_curves(ax: Axes, estimate: Estimate) -> None:
    """Every decay and its fit against total time, less the fitted contrast and baseline.

    Args:
        ax: The axes to draw on. Their x is in seconds, whatever unit the ticks show.
        estimate: The fit to show. Its frequency records are left to `plot_records`.
    """
    _plot_decays(ax, estimate, residuals=False)


def plot_residuals(ax: Axes, estimate: Estimate) -> None:
    """Data minus fit in units of the errors, in the colours of `plot_curves`.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show.
    """
    _plot_decays(ax, estimate, residuals=True)


def plot_decay_times(ax: Axes, estimate: Estimate) -> None:
    """Each train's T2 and each lock's T1ρ at the frequency that it probes, under the limit 2·T1.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show.
    """
    for block in decay_time_blocks(estimate, Scale(), fewest=1):
        block.draw(ax)


def plot_records(ax: Axes, estimate: Estimate) -> None:
    """Each frequency record's periodogram with its errors, its fit, and its white floor.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show.
    """
    for block in record_blocks(estimate, Scale()):
        block.draw(ax)


def plot_sensitivity(ax: Axes, suggestions: Sequence[Suggestion]) -> None:
    """The sensitivity of each suggestion, against the uncertainty that it is meant to lower.

    Args:
        ax: The axes to draw on.
        suggestions: Advice, the best first. Any without a profile is passed over.
    """
    if not (steps := drawable(suggestions)) or not (first := steps[0].profile):
        return
    hertz, worst = Scale().x(first.omega), first.before.max()
    now = ax.fill_between(hertz, first.before / worst, color="0.88", lw=0)
    (after,) = ax.plot(hertz, first.after / worst, "k:", lw=0.8)
    keys = [(now, "uncertainty of S, scaled"), (after, f"the same after {steps[0].sequence}")]
    legend(ax, draw_sensitivity(ax, steps, Scale()) + keys)


def plot_progress(ax: Axes, rounds: Sequence[Round], goal: float | None = None) -> None:
    """The RMS reach of the 90% interval, round by round, over the frequencies that they share.

    Args:
        ax: The axes to draw on.
        rounds: A campaign's rounds, oldest first.
        goal: The wanted half width of the 90% interval: 0.1 is ±10%.
    """
    if rounds:
        draw_progress(ax, narrowing(rounds), goal)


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
    """Every panel that has something to show, two columns wide.

    Args:
        estimate: The fit to show.
        rounds: A campaign's rounds, oldest first.
        suggestions: Advice, the best first; three are drawn.
        field: The magnetic field in tesla, for marking nuclei. By default that of the fit.
        truth: A known S in 1/s, as a function of an array of ω in rad/s.
        overlays: The results of `ddns` and `ftns`, to draw beside the estimate.
        goal: The wanted half width of the 90% interval: 0.1 is ±10%.
    """
    scene = Scene(estimate, overlays=overlays, truth=truth, field=field)
    panels = Panels(scene, rounds, goal, lambda: (suggestions[:_ADVICE_SHOWN], False))
    return panels.figure("all", WIDTHS["double"])


def figure_output(figure: Figure, path: Path, kind: str, dpi: int) -> Output:
    """A figure as a file that is yet to be written.

    Args:
        figure: What to draw.
        path: A file name that ends in .png, .svg or .pdf.
        kind: The kind of output, whose untouched earlier files this one may replace.
        dpi: Pixels an inch, for a PNG and for the points of very long curves.
    """
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
    return Output(path, kind, picture.getvalue())
