"""A hypothesis is a set of components on the smooth background, and the sizes of the flaws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import ODD_HARMONICS
from vqns_design.inference.default.flaw_sizes import FlawSizes
from vqns_design.model.block import Values
from vqns_design.model.component import SLOT, Kind
from vqns_design.model.components import ABSENT, slots
from vqns_design.model.smoothness import MIDDLING

# Relative to their frequency: components closer than this are the same, however narrow.
_SAME_PLACE = 1e-3
# Relative to its frequency: a component this near a spin's harmonic must earn this many more nats.
_ON_HARMONIC, _PATCH_PRICE = 5e-3, 30.0


class Component(NamedTuple):
    """Its `values` (4,), and the `anchor` about which their prior lies."""

    kind: Kind
    values: Array
    anchor: Array

    @classmethod
    def at(cls, kind: Kind, values: Array) -> "Component":
        return cls(kind, values, values)

    @property
    def place(self) -> tuple[float, float]:
        """Its frequency and half width in rad/s."""
        return self.kind.place(self.values)


def stacked(each: list[tuple[Component, ...]]) -> tuple[Array, Array, Array]:
    """Several runs' components, padded with empty slots: kinds (R, L), values and anchors."""
    kinds = np.full((len(each), max(map(len, each))), ABSENT, dtype=object)
    values, anchors = np.zeros((2, *kinds.shape, SLOT))
    for row, components in enumerate(each):
        for slot, (kind, own, anchor) in enumerate(components):
            kinds[row, slot], values[row, slot], anchors[row, slot] = kind.name, own, anchor
    return kinds.astype(str), values, anchors


def moved(components: tuple[Component, ...], found: Values) -> tuple[Component, ...]:
    """The components where one run's fit `found` them."""
    return tuple(
        Component(kind, values, np.where(kind.floating, values, anchor))
        for (kind, _, anchor), values in zip(components, slots(found)[0], strict=False)
    )


@dataclass(eq=False)
class Hypothesis:
    """The `values` of every block for one run, apart from its `components`, and what fitting
    showed: ln evidence under each roughness, data − model (P,), and the curvature (D, D)."""

    values: Mapping[str, Values]
    components: tuple[Component, ...] = ()
    roughness: int = MIDDLING
    flaws: FlawSizes = FlawSizes()
    evidences: Array = field(default_factory=lambda: np.zeros(1))
    residuals: Array = field(default_factory=lambda: np.zeros(0))
    curvature: Array = field(default_factory=lambda: np.zeros((0, 0)))
    explored: bool = False

    @property
    def evidence(self) -> float:
        """ln p(data, these components), summed over the roughness of the background."""
        return float(np.logaddexp.reduce(self.evidences))

    def adding(self, component: Component) -> "Hypothesis":
        return self.replacing(len(self.components), component)

    def replacing(self, index: int, *others: Component) -> "Hypothesis":
        """With one component dropped, and any others in its place."""
        components = (*self.components[:index], *others, *self.components[index + 1 :])
        return Hypothesis(self.values, components, self.roughness, self.flaws)

    def under(self, flaws: FlawSizes, roughness: int) -> "Hypothesis":
        return replace(self, flaws=flaws, roughness=roughness)

    @property
    def patch_price(self) -> float:
        """In nats, for components that lie where a harmonic meets one of its spins. They would more
        likely patch the shape of that spin's dips than be anything of their own."""
        spins = [c.place[0] for c in self.components if c.kind.family == "spin"]
        ratios = np.outer([c.place[0] for c in self.components], np.reciprocal(spins))
        is_patch = np.abs(ratios[..., None] / ODD_HARMONICS[1:] - 1) < _ON_HARMONIC
        return _PATCH_PRICE * float(is_patch.any((1, 2)).sum())

    def count(self, *families: str) -> int:
        return sum(component.kind.family in families for component in self.components)

    def resembles(self, other: "Hypothesis", in_kind: bool = True) -> bool:
        """Whether both have settled on the same components, or on shapes of the same families."""
        if len(self.components) != len(other.components):
            return False
        mine, its = (
            sorted((*c.place, c.kind.name if in_kind else c.kind.family) for c in h.components)
            for h in (self, other)
        )
        return all(
            abs(center - center2) < max(width, width2) / 2 + _SAME_PLACE * center and kind == kind2
            for (center, width, kind), (center2, width2, kind2) in zip(mine, its, strict=True)
        )
