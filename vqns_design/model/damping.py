"""Coherence that is lost to other causes than the noise: relaxation, and imperfect pulses."""

from abc import abstractmethod
from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.block import Block, Context, Role, Term, Values
from vqns_design.model.component import SLOT, Kind

# Before the data: the longest train loses a tenth of its contrast, give or take a factor e².
_USUAL_TRAIN_LOSS, _LOSS_SPREAD = 0.1, 2.0
# In ln T1 about the rough fit of the T1 curves: wide enough that only they decide.
_T1_SPREAD = 1.5


class _Damping(Block):
    """The factor e^{−rate·exposure}, with ln rate normal about `usual` with a given `spread`."""

    of_qubit, n_shared = True, 1

    def __init__(self, usual: float, spread: float) -> None:
        self._usual, self._spread = usual, spread

    @abstractmethod
    def _exposure(self, probes: Probes) -> Array: ...

    def _rate(self, values: Values) -> Array:
        return self._usual * np.exp(self._spread * values.shared)

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        exponent = self._rate(values) * self._exposure(probes)
        factor = np.exp(-exponent)
        return [Term(Role.FACTOR, factor, by_shared=(-self._spread * exponent * factor)[:, None])]

    def quantities(self, values: Values) -> dict[str, Array]:
        return {self.name: self._rate(values)}


class Relaxation(_Damping):
    """e^{−t/2T1}. Its quantity is 1/T1, from the T1 curves or else from the settings."""

    name = "relaxation"

    @classmethod
    def build(cls, context: Context) -> "Relaxation | None":
        settings = context.settings
        if rough := context.dataset.rough_t1:
            return MeasuredRelaxation(1 / rough.best, _T1_SPREAD)
        return cls(1 / settings.t1, settings.t1_uncertainty) if settings.t1 else None

    def _exposure(self, probes: Probes) -> Array:
        return probes.relaxation_exposure


class MeasuredRelaxation(Relaxation):
    """That of T1 curves. It is given as its exponent, so that each curve can have its own pace."""

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        exponent = self._rate(values) * self._exposure(probes)
        return [Term(Role.RELAXATION, exponent, by_shared=(self._spread * exponent)[:, None])]


class PulseLoss(_Damping):
    """e^{−loss·N} after N pulses."""

    name = "pulse loss"

    @classmethod
    def build(cls, context: Context) -> Self | None:
        usual = _USUAL_TRAIN_LOSS / max(context.dataset.probes.pulses.max(), 1)
        return cls(usual, _LOSS_SPREAD) if context.settings.pulse_loss else None

    def _exposure(self, probes: Probes) -> Array:
        return probes.pulses


class FoundLoss(Kind):
    """The same loss as a component, which a fit holds only if the evidence asks for it. Its one
    parameter is ln loss."""

    name = family = PulseLoss.name
    role, floating = Role.FACTOR, np.arange(SLOT) == 0
    spreads = np.array([_LOSS_SPREAD, 1, 1, 1])
    # Imperfect pulses are common.
    rarity = 2.0

    def quantities(self, values: Array) -> dict[str, Array]:
        return {self.name: np.exp(values[:, 0])}

    def effect(self, values: Array, probes: Probes) -> Array:
        return np.exp(-np.exp(values[:, :1]) * probes.pulses)

    def linearise(self, values: Array, probes: Probes) -> tuple[Array, Array]:
        factor, slopes = self.effect(values, probes), np.zeros((len(values), SLOT, len(probes)))
        slopes[:, 0] = -np.exp(values[:, :1]) * probes.pulses * factor
        return factor, slopes

    def place(self, values: Array) -> tuple[float, float]:
        return 0.0, 1.0


FOUND_LOSS = FoundLoss()
