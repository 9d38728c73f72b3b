"""Changes to one component that a descent could never make."""

import numpy as np

from vqns_design.data.probes import Probes
from vqns_design.inference.default.hypotheses import Component, Hypothesis
from vqns_design.inference.default.line_bank import BATH_CENTER
from vqns_design.model.component import NARROW
from vqns_design.model.lines import COMPACT_LINE, LOG_AREA, LORENTZIAN, line_values
from vqns_design.model.sources import FLUCTUATOR, NUCLEUS, SPIN, TONE, Resonance
from vqns_design.physics.lorentzians import HEIGHT, WIDTH
from vqns_design.physics.nuclei import likeliest_spin

# A dip that one odd harmonic of the filter explains, another may explain as well.
_ALIAS_RATIOS = (1 / 3, 3, 1 / 5, 5, 5 / 3, 3 / 5)
# Half width over centre: clear of ω = 0.
_CLEAR_OF_ZERO = 0.5
# A resonance with lower odds than this lies too far from every Larmor frequency to be a nucleus.
_LEAST_NUCLEAR_ODDS = 0.02
# A line that stands for a source starts with this half width, times the longest time.
_UNRESOLVED_WIDTH = 0.5


def lines_narrower_than(h: Hypothesis, ratio: float) -> list[tuple[int, Component]]:
    return [
        (index, line)
        for index, line in enumerate(h.components)
        if line.kind in (LORENTZIAN, COMPACT_LINE) and line.place[1] < ratio * line.place[0]
    ]


def spin_kind(center: float, field: float | None) -> Resonance:
    """A nucleus if one could resonate at `center` (rad/s) in this `field` (T), or else any spin."""
    if field and likeliest_spin(np.array([center]), field).odds[0] > _LEAST_NUCLEAR_ODDS:
        return NUCLEUS
    return SPIN


def resonance(kind: Resonance, center: float, area: float, field: float | None) -> Component:
    """A source of this `kind` that acts as a line at `center` (rad/s) with `area` (1/s²)."""
    return Component.at(kind, kind.like_line(np.array([center]), np.array([area]), field)[0])


def _moved(component: Component, ratio: float, field: float | None) -> Component:
    """At `ratio` times its frequency. The k-th harmonic passes 1/k² of the noise, so the area goes
    as the square of the frequency."""
    kind, values, _ = component
    if not isinstance(kind, Resonance):
        return Component.at(kind, values + line_values(ratio**2, ratio, ratio, 0))
    center, area = ratio * component.place[0], ratio**2 * kind.area(values)
    return resonance(TONE if kind is TONE else spin_kind(center, field), center, area, field)


def at_fundamental(line: Component, probes: Probes) -> Component:
    """The line that makes the same dip at the first harmonic that sees this one."""
    return _moved(line, 1 / probes.lowest_harmonic(*line.place), None)


def aliases(h: Hypothesis, probes: Probes, field: float | None) -> list[Hypothesis]:
    """The hypothesis with each narrow component moved to where another harmonic would see it."""
    narrow = lines_narrower_than(h, NARROW) + [
        (index, source)
        for index, source in enumerate(h.components)
        if isinstance(source.kind, Resonance) and source.kind is not NUCLEUS
    ]
    moves = [(1 / probes.lowest_harmonic(*own.place), index) for index, own in narrow]
    moves += [(ratio, index) for ratio in _ALIAS_RATIOS for index, _ in narrow]
    return [
        h.replacing(index, _moved(h.components[index], ratio, field))
        for ratio, index in dict.fromkeys(moves)
        if ratio != 1
    ]


def reshapings(h: Hypothesis) -> list[Hypothesis]:
    """The hypothesis with each line that is clear of ω = 0 given the other shape."""
    return [
        h.replacing(
            k, line._replace(kind=LORENTZIAN if line.kind is COMPACT_LINE else COMPACT_LINE)
        )
        for k, line in lines_narrower_than(h, _CLEAR_OF_ZERO)
    ]


def rival_kinds(h: Hypothesis, longest: float, field: float | None) -> list[Hypothesis]:
    """The hypothesis with each source as every other kind that it resembles while it is weak, the
    weakest source first. `longest` is the data's longest time in seconds."""
    rivals: list[tuple[float, Hypothesis]] = []
    for index, (kind, values, _) in enumerate(h.components):
        if isinstance(kind, Resonance):
            center, area = kind.place(values)[0], kind.area(values)
            line = line_values(area, center, _UNRESOLVED_WIDTH / longest, 0)
            kinds = dict.fromkeys([TONE, SPIN, spin_kind(center, field)])
            others = [resonance(other, center, area, field) for other in kinds if other is not kind]
            others.append(Component.at(LORENTZIAN, line))
        elif kind is FLUCTUATOR:
            height, width = kind.lorentzians(values[None])[0, 0, [HEIGHT, WIDTH]]
            area = height * width
            others = [Component.at(LORENTZIAN, line_values(area, BATH_CENTER * width, width, 0))]
        else:
            continue
        rivals += [(area, h.replacing(index, other)) for other in others]
    return [rival for _, rival in sorted(rivals, key=lambda pair: pair[0])]


def area_of(line: Component) -> float:
    return float(np.exp(line.values[LOG_AREA]))
