"""The spectrum, with what limits its meaning, and what stands apart from it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from vqns_design.physics.nuclei import larmor_frequencies
from vqns_design.reports.journal.lines import Line, draw_inset, label_lines
from vqns_design.reports.journal.page import Block, in_proportion, size_of
from vqns_design.reports.journal.placing import legend
from vqns_design.reports.journal.scales import density_axis, superscript
from vqns_design.reports.journal.scene import Scene
from vqns_design.reports.journal.style import BLUE, INK, SHADE, SMALL
from vqns_design.reports.journal.traces import DOTTED, draw_traces, grid

Entries = list[tuple[Any, str]]

_SOURCE_MARKERS = {"spin": "v", "tone": "D"}
# As shares of the Axes' height: where sources are marked, and the room above the highest S.
_SOURCE_HEIGHT, _HEADROOM = 0.955, 0.12
# The interval is followed this far from the estimate; where it is wider it runs off the Axes.
_WIDEST_SHOWN = 10
# The y axis grows upwards by these shares of its length, until labels and an inset have room.
_GROWTHS, _GROWTH_FOR_LABELS = (0, 0.15, 0.3, 0.5, 0.75, 1.0), 0.3
_INCHES_BETWEEN_ARROWS = 0.24
_ARROW = Path(
    [(0, 0), (0, -1), (-0.2, -0.68), (0, -1), (0.2, -0.68)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_CENTRED_ARROW = Path(np.add(_ARROW.vertices, (0, 0.5)), _ARROW.codes)
_ARROW_POINTS = 8


def _y_range(scene: Scene) -> tuple[float, float]:
    lows, highs = [], []
    for one in scene.shown:
        omega = grid(one, scene.band)
        middle, (low, high) = one.estimate(omega), one.estimate.interval(omega, scene.level)
        lows.append(max(low.min(), middle.min() / _WIDEST_SHOWN))
        highs.append(min(high.max(), middle.max() * _WIDEST_SHOWN))
    if scene.explanation is not None:
        # Each component shows at least its top, unless it is negligible.
        omega = grid(scene.shown[0], scene.band)
        tops = [np.max(part(omega)) for part in scene.explanation.components]
        lows += [max(top, min(lows) / _WIDEST_SHOWN) for top in tops]
    low, high = scene.scale.y([min(lows), max(highs)])
    return low / (high / low) ** (_HEADROOM / 2), high * (high / low) ** _HEADROOM


def _mark_unconstrained(ax: Axes, scene: Scene) -> Entries:
    """Shaded for one campaign. Of several, each has its own ranges, and only its dots tell."""
    if not any(one.estimate.unconstrained for one in scene.shown):
        return []
    dots = Line2D([], [], ls=DOTTED, color=INK if scene.others else BLUE, lw=0.8)
    if scene.others:
        return [(dots, "unconstrained")]
    for span in scene.estimate.unconstrained:
        ax.axvspan(*scene.scale.x(span), color=SHADE, lw=0, zorder=0)
    return [((Patch(color=SHADE, lw=0), dots), "unconstrained")]


def _mark_upper_bounds(ax: Axes, scene: Scene) -> Entries:
    """Arrows that hang from S. Each stretch gets at least one."""
    step = np.log(scene.band[1] / scene.band[0]) * _INCHES_BETWEEN_ARROWS / size_of(ax)[0]
    style: dict[str, Any] = {"ls": "", "mfc": "none", "mew": 0.6}
    is_any = False
    for one in scene.shown:
        for low, high in one.estimate.upper_bound_ranges():
            count = max(round(np.log(high / low) / step), 1)
            omega = np.geomspace(low, high, 2 * count + 1)[1::2]
            x, y = scene.scale.x(omega), scene.scale.y(one.estimate(omega))
            ax.plot(x, y, marker=_ARROW, ms=2 * _ARROW_POINTS, color=one.colour, **style)
            is_any = True
    colour = INK if scene.others else BLUE
    sample = Line2D([], [], marker=_CENTRED_ARROW, ms=_ARROW_POINTS - 2, color=colour, **style)
    return [(sample, "upper bound (no T1)")] * is_any


def _mark_sources(ax: Axes, scene: Scene) -> Entries:
    """Spins and tones along the top, since they have no height in S. Possible ones are hollow."""
    entries: dict[str, Line2D] = {}
    for row, (_, estimate, colour, _) in enumerate(scene.shown):
        low, high = estimate.band
        for sources, is_certain in ((estimate.sources, True), (estimate.possible_sources, False)):
            for kind, marker in _SOURCE_MARKERS.items():
                omega = [
                    s.frequency for s in sources if s.kind == kind and low <= s.frequency <= high
                ]
                if omega:
                    (marks,) = ax.plot(
                        scene.scale.x(omega), [_SOURCE_HEIGHT - 0.04 * row] * len(omega), marker,
                        color=colour if scene.others else INK, ms=3.5, mew=0.6,
                        fillstyle="full" if is_certain else "none",
                        transform=ax.get_xaxis_transform(),
                    )  # fmt: skip
                    label = f"{kind}, not part of S" if is_certain else f"possible {kind}"
                    entries.setdefault(label, marks)
    return [(marks, label) for label, marks in entries.items()]


def _mark_nuclei(ax: Axes, scene: Scene) -> None:
    """¹H and ¹³C, which are nearly always around, and any other that matches a peak or a spin."""
    estimate = scene.estimate
    if not (field := scene.field_of(estimate)):
        return
    shown = {"1H", "13C", *(name for peak in estimate.peaks for name in peak.nuclei(field)[:1])}
    shown |= {source.nucleus for source in estimate.sources if source.nucleus}
    along, labels = ax.get_xaxis_transform(), []
    for name, omega in larmor_frequencies(field).items():
        if name in shown and scene.band[0] < omega < scene.band[1]:
            x = scene.scale.x(omega)
            ax.plot([x, x], [0.975, 1.015], c=INK, lw=0.7, transform=along, clip_on=False)
            labels.append(
                ax.text(
                    x,
                    1.02,
                    superscript(name),
                    transform=along,
                    ha="center",
                    va="bottom",
                    size=SMALL,
                )
            )
    labels.sort(key=lambda label: label.get_position()[0])
    for left, right in zip(labels, labels[1:], strict=False):
        if left.get_window_extent().overlaps(right.get_window_extent()):
            left.set_horizontalalignment("right")
            right.set_horizontalalignment("left")


def draw_spectrum(ax: Axes, scene: Scene, inset: Line | None = None, labels: bool = True) -> None:
    """With a zoom on the line `inset`, and with `labels` on the peaks."""
    entries = draw_traces(ax, scene, scene.band)
    low, high = _y_range(scene)
    density_axis(ax, low, high)
    scene.scale.frequency_axis(ax, scene.band)
    ax.set_ylabel(scene.scale.density_label())
    limits = _mark_unconstrained(ax, scene) + _mark_upper_bounds(ax, scene)
    entries[len(scene.shown) : len(scene.shown)] = limits + _mark_sources(ax, scene)
    _mark_nuclei(ax, scene)
    for growth in _GROWTHS if labels else ():
        density_axis(ax, low, high * (high / low) ** growth)
        earlier = len(ax.texts)
        is_labelled = label_lines(ax, scene) or growth >= _GROWTH_FOR_LABELS
        if (is_labelled and (not inset or draw_inset(ax, scene, inset))) or growth == _GROWTHS[-1]:
            break
        for label in ax.texts[earlier:]:
            label.remove()
    legend(ax, entries)


def spectrum_blocks(scene: Scene, inset: Line | None) -> list[Block]:
    estimates = [one.estimate for one in scene.shown]
    caption = (
        f"The {scene.scale.sides} noise spectrum, with its {100 * scene.level:g}% interval at each "
        "frequency."
    )
    if any(estimate.unconstrained for estimate in estimates):
        caption += " Where it is dotted, the data do not constrain it."
    if any(estimate.upper_bound_ranges() for estimate in estimates):
        caption += " Arrows mark where it is an upper bound, since T1 is not known."
    if scene.explanation is not None:
        caption += " Thin lines are the simplest model that fits the measurements."
    if inset:
        caption += " The inset shows the narrow line on linear axes."
    return [Block(lambda ax: draw_spectrum(ax, scene, inset), in_proportion(0.7), caption)]
