"""The smooth part of the spectrum: S = Σ e^{θ_m}·bump_m(ω), over a fixed comb of bumps."""

from functools import cached_property
from typing import Self

import numpy as np

from vqns_design.data.probes import Probes
from vqns_design.model.block import Block, Context, Gaussian, PriorChoice, Role, Term, Values
from vqns_design.model.smoothness import SmoothnessPrior


class Background(Block):
    """Its parameters are the logarithms of the bumps' heights in 1/s."""

    name, of_qubit = "background", True

    def __init__(self, context: Context) -> None:
        self._context, self.n_shared = context, len(context.comb)

    @classmethod
    def build(cls, context: Context) -> Self:
        return cls(context)

    @cached_property
    def smoothness(self) -> SmoothnessPrior:
        context = self._context
        return SmoothnessPrior(context.dataset, context.comb, context.settings.regularisation)

    def prior(self, choice: PriorChoice) -> Gaussian:
        return Gaussian(self.smoothness.mean, self.smoothness.precisions[choice.roughness])

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        heights, kernel = np.exp(values.shared), self._context.comb.attenuations(probes)
        return [Term(Role.ATTENUATION, heights @ kernel, by_shared=kernel, scale=heights)]
