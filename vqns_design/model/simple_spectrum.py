"""A spectrum of a few named terms, which takes the place of the smooth background.

Each term has three parameters, of which it may use fewer. The first is ln of its size.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.background import Background
from vqns_design.model.block import Block, Context, Role, Term, Values
from vqns_design.model.comb import Comb
from vqns_design.physics.lorentzians import line_attenuations

SIZE, SHAPE, CUTOFF = range(3)
# The size of a term that a run does not have.
OFF = -1e4
# A smooth term is integrated on a comb of this step in ln ω, which reaches these factors below and
# above what the data probe. It is then exact to a few parts in a thousand.
_STEP, _BELOW, _ABOVE = 0.3, 1e7, 1e3
# Heights are corrected this often for the overlap of their bumps.
_CORRECTIONS = 4
# A power law levels off between these shares of the lowest probed frequency. A higher corner would
# make it a Lorentzian, and what lies under the lower one is static.
_CUTOFFS = (1e-6, 0.1)
# Static noise is a bath whose corner is this share of the lowest probed frequency.
_FROZEN = 1e-7
# Before the data, a term is within a factor of 20 of the spectrum. Exponents lie about 1.
_SIZE_SPREAD, _USUAL_EXPONENT, _EXPONENT_SPREAD = 3.0, 1.0, 1.2
# In ln ω: a bath's corner may lie this far beyond the probed band.
_CORNER_REACH = 1.5
_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Scale:
    """The probed `band` and a `pivot` in it, in rad/s, and the `level` of S there in 1/s."""

    band: tuple[float, float]
    pivot: float
    level: float

    @cached_property
    def comb(self) -> Comb:
        low, high = np.log(self.band[0] / _BELOW), np.log(self.band[1] * _ABOVE)
        return Comb(np.exp(np.arange(low, high, _STEP)))

    @cached_property
    def _overlaps(self) -> Array:
        return self.comb.spectra(self.comb.centers)

    def heights(self, spectra: Array) -> Array:
        """Of the bumps that make up smooth `spectra` (n, M), given at the comb's centres."""
        heights = spectra
        for _ in range(_CORRECTIONS):
            heights = heights * spectra / (heights @ self._overlaps)
        return heights


@dataclass(frozen=True)
class Shape(ABC):
    """A kind of term. `values` are the parameters of n of them, (n, 3)."""

    scale: Scale
    name: ClassVar[str]
    n_used: ClassVar[int] = 1

    @abstractmethod
    def spectra(self, values: Array, omega: Array) -> Array:
        """S in 1/s at `omega` in rad/s: (n, frequencies)."""

    def attenuations(self, values: Array, probes: Probes) -> Array:
        """χ, (n, P)."""
        comb = self.scale.comb
        return self.scale.heights(self.spectra(values, comb.centers)) @ comb.attenuations(probes)

    @property
    def prior(self) -> tuple[Array, Array]:
        """The mean and the spread of its parameters, each (3,)."""
        return np.zeros(3), np.array([_SIZE_SPREAD, 1, 1])

    def _at_pivot(self, values: Array) -> Array:
        return self.scale.level * np.exp(values[:, [SIZE]])


class White(Shape):
    name = "white"

    def spectra(self, values: Array, omega: Array) -> Array:
        return self._at_pivot(values) * np.ones_like(omega)

    @property
    def prior(self) -> tuple[Array, Array]:
        mean, spread = super().prior
        return mean - [1, 0, 0], spread


class PowerLaw(Shape):
    """S ∝ (ω² + ω_l²)^(−α/2). Its shape is α, and its third parameter places the cut-off ω_l."""

    name, n_used = "power law", 3

    def spectra(self, values: Array, omega: Array) -> Array:
        logs = np.log(_CUTOFFS)
        cutoff = self.scale.band[0] * np.exp(
            logs.mean() + np.ptp(logs) / 2 * np.tanh(values[:, [CUTOFF]])
        )
        ratios = np.hypot(omega, cutoff) / np.hypot(self.scale.pivot, cutoff)
        return self._at_pivot(values) * ratios ** -values[:, [SHAPE]]

    @property
    def prior(self) -> tuple[Array, Array]:
        return np.array([0, _USUAL_EXPONENT, 0]), np.array([_SIZE_SPREAD, _EXPONENT_SPREAD, 1])


class Bath(Shape):
    """S = 2b²τ/(1 + ω²τ²), of correlation b²·e^{−|t|/τ}. Its shape is ln(1/τ) over the pivot."""

    name, n_used = "lorentzian", 2

    def variances_and_rates(self, values: Array) -> tuple[Array, Array]:
        """b² in 1/s² and 1/τ in 1/s, each (n,)."""
        rate = self.scale.pivot * np.exp(values[:, SHAPE])
        return self._at_pivot(values)[:, 0] * (rate + self.scale.pivot**2 / rate) / 2, rate

    def spectra(self, values: Array, omega: Array) -> Array:
        variance, rate = (column[:, None] for column in self.variances_and_rates(values))
        return 2 * variance * rate / (rate**2 + omega**2)

    def attenuations(self, values: Array, probes: Probes) -> Array:
        variance, rate = self.variances_and_rates(values)
        return line_attenuations(np.c_[variance / rate, 0 * rate, rate, 0 * rate], probes)

    @property
    def prior(self) -> tuple[Array, Array]:
        logs = np.log(np.divide(self.scale.band, self.scale.pivot))
        reach = np.ptp(logs) / 2 + _CORNER_REACH
        return np.array([0, logs[0] / 2, 0]), np.array([_SIZE_SPREAD, reach, 1])


class Static(Bath):
    """A detuning that changes only from shot to shot. Its size is ln of its variance."""

    name, n_used = "static", 1

    def variances_and_rates(self, values: Array) -> tuple[Array, Array]:
        variance = self._at_pivot(values)[:, 0] * self.scale.pivot
        return variance, np.full(len(values), _FROZEN * self.scale.band[0])

    def spectra(self, values: Array, omega: Array) -> Array:
        return np.zeros((len(values), len(omega)))

    @property
    def prior(self) -> tuple[Array, Array]:
        return np.ones(3), np.array([_SIZE_SPREAD, 1, 1])


def is_on(terms: Array) -> Array:
    """Of `terms` (..., 3), those that their run has."""
    return terms[..., SIZE] > OFF / 2


class SimpleSpectrum(Block):
    """Room for every term that a simple model may have. A run has those that are not OFF."""

    name, of_qubit = Background.name, True

    def __init__(self, scale: Scale) -> None:
        self.scale = scale
        kinds = PowerLaw, PowerLaw, Bath, Bath, Bath, White, Static
        self.shapes: list[Shape] = [kind(scale) for kind in kinds]
        self.n_shared = 3 * len(self.shapes)

    @classmethod
    def build(cls, context: Context) -> None:
        return None

    def held(self, terms: Array) -> Iterator[tuple[int, Shape, Array]]:
        """Each place in `terms` (R, T, 3) that some run fills, its shape, and those runs."""
        on = is_on(terms)
        return ((k, shape, on[:, k]) for k, shape in enumerate(self.shapes) if on[:, k].any())

    def spectra(self, terms: Array, omega: Array) -> Array:
        """S of each term, (R, T, frequencies)."""
        each = np.zeros((*terms.shape[:2], len(omega)))
        for place, shape, runs in self.held(terms):
            each[runs, place] = shape.spectra(terms[runs, place], omega)
        return each

    def attenuations(self, terms: Array, probes: Probes) -> Array:
        """χ of each term, (R, T, P)."""
        each = np.zeros((*terms.shape[:2], len(probes)))
        for place, shape, runs in self.held(terms):
            each[runs, place] = shape.attenuations(terms[runs, place], probes)
        return each

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        terms = values.shared.reshape(len(values.shared), -1, 3)
        each = self.attenuations(terms, probes)
        if not slopes:
            return [Term(Role.ATTENUATION, each.sum(1))]
        by_terms = np.zeros((*terms.shape, len(probes)))
        by_terms[:, :, SIZE] = each
        for place, shape, runs in self.held(terms):
            for k in range(1, shape.n_used):
                moved = shape.attenuations(terms[runs, place] + _DIFFERENCE * np.eye(3)[k], probes)
                by_terms[runs, place, k] = (moved - each[runs, place]) / _DIFFERENCE
        return [Term(Role.ATTENUATION, each.sum(1), by_terms.reshape(len(terms), -1, len(probes)))]
