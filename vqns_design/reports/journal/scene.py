"""Everything that the panels of one figure may draw."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.inference.classical import SampledSpectrum
from vqns_design.physics.quadrature import Spectrum
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.style import BLUE, DASHES, GREEN, PURPLE, VERMILION

_OTHERS = tuple(zip((VERMILION, GREEN, PURPLE), DASHES, strict=False))
MOST_COMPARED = len(_OTHERS)


class Shown(NamedTuple):
    """One of the estimates in a figure, with its look."""

    name: str
    estimate: Estimate
    colour: str
    dash: Any


@dataclass(frozen=True)
class Scene:
    """`name` tells the `estimate` from the `others`. `field` is in tesla. `explanation` is the
    simple model whose components are drawn, and `against` the x axis of the decays."""

    estimate: Estimate
    scale: Scale = field(default_factory=Scale)
    level: float = 0.9
    name: str = ""
    others: Sequence[tuple[str, Estimate]] = ()
    explanation: Explanation | None = None
    overlays: Sequence[SampledSpectrum] = ()
    truth: Spectrum | None = None
    against: str = "auto"
    field: float | None = None

    @property
    def shown(self) -> list[Shown]:
        others = (Shown(*other, *look) for other, look in zip(self.others, _OTHERS, strict=False))
        return [Shown(self.name, self.estimate, BLUE, "-"), *others]

    @property
    def band(self) -> tuple[float, float]:
        """That of all the estimates together, in rad/s."""
        lows, highs = zip(*(one.estimate.band for one in self.shown), strict=True)
        return min(lows), max(highs)

    def field_of(self, estimate: Estimate) -> float | None:
        return (estimate is self.estimate and self.field) or estimate.settings.field


def is_simulated(estimate: Estimate) -> bool:
    return all(m.source.startswith("simulated") for m in estimate.measurements)
