"""The curves of S that the spectrum and its zoom share."""

import re
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.arrays import Array
from vqns_design.reports.journal.scales import superscript
from vqns_design.reports.journal.scene import Scene, Shown, is_simulated
from vqns_design.reports.journal.style import (
    DASHES,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    VERMILION,
    literal,
)

DOTTED: Any = (0, (1, 1.3))
# An overlay with this many frequencies is a curve, and with fewer a set of points.
_DENSE_OVERLAY = 100
_PART_COLOURS = (VERMILION, GREEN, PURPLE, ORANGE)
_POINTS = 400
_NUCLEUS = re.compile(r"^\d+(?=[A-Z][a-z]? )")


def grid(one: Shown, band: tuple[float, float]) -> Array:
    """The frequencies in rad/s at which it is drawn: none outside its own band."""
    low, high = max(band[0], one.estimate.band[0]), min(band[1], one.estimate.band[1])
    return one.estimate.frequencies(_POINTS, (low, high)) if low < high else np.empty(0)


def _label(scene: Scene, one: Shown) -> str:
    """A fit that is not good says so wherever its interval is named."""
    estimate = one.estimate
    notes = ["simulated"] * is_simulated(estimate)
    if estimate.verdict == "poor":
        notes.append(f"poor fit, reduced χ² {estimate.reduced_chi2:.3g}")
    elif estimate.verdict == "doubtful":
        notes.append("doubtful fit")
    name = literal(one.name) if scene.others else f"S, {100 * scene.level:g}% interval"
    gap = "\n" if estimate.verdict == "poor" else " "
    return f"{name}{gap}({', '.join(notes)})" if notes else name


def _estimate(ax: Axes, scene: Scene, one: Shown, omega: Array) -> tuple[Any, str]:
    x, middle = scene.scale.x(omega), scene.scale.y(one.estimate(omega))
    low, high = scene.scale.y(one.estimate.interval(omega, scene.level))
    area = ax.fill_between(x, low, high, color=one.colour, alpha=0.22, lw=0)
    # The line is unbroken only where the data fix it.
    ax.plot(x, middle, ls=DOTTED, color=one.colour, lw=0.8)
    fixed = np.where(one.estimate.constrained(omega), middle, np.nan)
    (line,) = ax.plot(x, fixed, ls=one.dash, color=one.colour, lw=1.3)
    return (area, line), _label(scene, one)


def _components(ax: Axes, scene: Scene, model: Explanation, omega: Array) -> list[tuple[Any, str]]:
    x, y = scene.scale.x(omega), scene.scale.y
    parts, entries = model.components, []
    # Colours are for the campaigns, where there are several.
    colours = cycle((INK,) if scene.others else _PART_COLOURS)
    for part, colour, dash in zip(parts, colours, cycle(DASHES)):
        (line,) = ax.plot(x, y(part(omega)), ls=dash, color=colour, lw=0.8, zorder=2.5)
        entries.append((line, literal(_NUCLEUS.sub(lambda mass: superscript(mass[0]), part.label))))
    if len(parts) > 1:
        (line,) = ax.plot(x, y(model(omega)), color=INK, lw=0.5, zorder=2.4)
        entries.append((line, "whole model"))
    return entries


def _overlays(ax: Axes, scene: Scene) -> list[tuple[Line2D, str]]:
    entries = []
    looks = zip(cycle((ORANGE, PURPLE, GREEN)), cycle("os^"), cycle(DASHES[::-1]))
    for overlay, (colour, marker, dash) in zip(scene.overlays, looks, strict=False):
        values = np.where((overlay.values > 0) & (overlay.omega > 0), overlay.values, np.nan)
        style: dict[str, Any] = {"ls": dash, "lw": 1.0}
        if len(values) < _DENSE_OVERLAY:
            style = {"ls": "", "marker": marker, "ms": 2.6, "mec": INK, "mew": 0.3}
        (line,) = ax.plot(scene.scale.x(overlay.omega), scene.scale.y(values), c=colour, **style)
        entries.append((line, literal(overlay.method)))
    return entries


def draw_traces(ax: Axes, scene: Scene, band: tuple[float, float]) -> list[tuple[Any, str]]:
    """Each estimate and all that is laid over it, in a `band` in rad/s. Returns their legend."""
    entries = [
        _estimate(ax, scene, one, omega) for one in scene.shown if (omega := grid(one, band)).size
    ]
    if not (omega := grid(scene.shown[0], band)).size:
        return entries
    if scene.truth is not None:
        x, y = scene.scale.x(omega), scene.scale.y(scene.truth(omega))
        entries.append((ax.plot(x, y, ls=DASHES[2], color="k", lw=0.8)[0], "simulated truth"))
    if scene.explanation is not None:
        entries += _components(ax, scene, scene.explanation, omega)
    return entries + _overlays(ax, scene)
