"""Components that are not Gaussian noise: spins, fluctuators and tones."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.block import Context, Role
from vqns_design.model.component import SLOT, Kind
from vqns_design.physics.nuclei import likeliest_spin
from vqns_design.physics.sources import fluctuator_factor, spin_factor, tone_factor

LOG_FREQUENCY, LOG_STRENGTH, LOG_IDLE = range(3)
# In nats. A weak source fits exactly as well as the Gaussian noise that it resembles, and is to be
# named only where the data tell them apart.
_BEYOND_GAUSSIAN = 3.0
# Slopes are forward differences. The step balances rounding against phases of up to 1e4 radians.
_STEP = 3e-8
# A spin of unknown species starts with A = B/2 or so, as ln(ωL/mean) over tan θ. An FID would show
# a larger A, and the slope in A vanishes at 0.
_FIRST_SPLITTING = -0.25
# Relative to the Larmor frequency: how well a field is taken to be known.
_FIELD_ERROR = 1e-3
# γ/v below which a fluctuator hardly jumps while it dephases the qubit.
_FROZEN = 0.02


class Source(Kind):
    """An exact factor on the coherence, with `n_used` of the four parameters."""

    role, rarity = Role.FACTOR, Kind.rarity + _BEYOND_GAUSSIAN
    floating = np.arange(SLOT) <= LOG_STRENGTH
    n_used: ClassVar[int] = 2

    def linearise(self, values: Array, probes: Probes) -> tuple[Array, Array]:
        steps = _STEP * np.eye(self.n_used + 1, SLOT, k=-1)
        factors = self.effect((values[:, None] + steps).reshape(-1, SLOT), probes)
        factors = factors.reshape(len(values), len(steps), -1)
        slopes = np.zeros((len(values), SLOT, len(probes)))
        slopes[:, : self.n_used] = (factors[:, 1:] - factors[:, :1]) / _STEP
        return factors[:, 0], slopes

    @abstractmethod
    def parameters(self, values: Array) -> dict[str, Array]:
        """What the data can fix of each, by name, in rad/s or 1/s: (n,) arrays."""


class Resonance(Source):
    """A source that CPMG meets at one frequency. While it is weak, it acts as a narrow line."""

    @abstractmethod
    def like_line(self, centers: Array, areas: Array, field: float | None) -> Array:
        """The parameters (n, 4) that act as lines at `centers` (rad/s) of `areas` B·c (1/s²)."""

    def like_lines(self, centers: Array, areas: Array, field: float | None) -> Array:
        """`like_line` for every pair that `centers` and `areas` broadcast to."""
        centers, areas = np.broadcast_arrays(centers, areas)
        return self.like_line(centers.ravel(), areas.ravel(), field)

    @abstractmethod
    def area(self, values: Array) -> float:
        """The inverse, for one source."""

    def place(self, values: Array) -> tuple[float, float]:
        return float(np.exp(values[LOG_FREQUENCY])), 0.0

    def price(self, values: Array, context: Context) -> float:
        return self.rarity + self._harmonic_price(values, context)


class Tone(Resonance):
    """β = a·cos(ω₀t + φ). Its parameters are ln ω₀ and ln a."""

    name = family = "tone"
    spreads = np.array([1.0, 1.3, 1.0, 1.0])

    def parameters(self, values: Array) -> dict[str, Array]:
        frequency, amplitude = np.exp(values[:, [LOG_FREQUENCY, LOG_STRENGTH]]).T
        return {"frequency": frequency, "amplitude": amplitude}

    def effect(self, values: Array, probes: Probes) -> Array:
        return probes.factor(tone_factor, *self.parameters(values).values())

    def like_line(self, centers: Array, areas: Array, field: float | None) -> Array:
        return np.c_[np.log(centers), np.log(2 * areas) / 2, np.zeros((len(areas), 2))]

    def area(self, values: Array) -> float:
        return float(np.exp(2 * values[LOG_STRENGTH]) / 2)


class Spin(Resonance):
    """A spin ½ that precesses about (0, 0, ωL) or (B, 0, ωL + A), of unknown ωL.

    Its parameters are ln of the mean of the two frequencies, ln tan of the angle between the axes,
    and ln of ωL over that mean.
    """

    name = family = "spin"
    # Where both occur, spins are commoner than tones.
    n_used, rarity = 3, Source.rarity - 1
    spreads = np.array([1.0, 1.3, 0.15, 1.0])

    def _idle(self, values: Array) -> Array:
        return np.exp(values[:, LOG_FREQUENCY] + values[:, LOG_IDLE])

    def _first_idle(self, centers: Array, tangents: Array, field: float | None) -> Array:
        return _FIRST_SPLITTING * np.minimum(tangents, 1)

    def _precessions(self, values: Array) -> tuple[Array, Array, Array]:
        idle, mean = self._idle(values), np.exp(values[:, LOG_FREQUENCY])
        return idle, np.abs(2 * mean - idle), np.arctan(np.exp(values[:, LOG_STRENGTH]))

    def effect(self, values: Array, probes: Probes) -> Array:
        return probes.factor(spin_factor, *self._precessions(values))

    def parameters(self, values: Array) -> dict[str, Array]:
        mean = np.exp(values[:, LOG_FREQUENCY])
        return {"frequency": mean, "coupling": mean * np.sin(self._precessions(values)[2])}

    def like_line(self, centers: Array, areas: Array, field: float | None) -> Array:
        tangents = 2 * np.sqrt(areas) / centers
        idle = self._first_idle(centers, tangents, field)
        return np.c_[np.log(centers), np.log(tangents), idle, np.zeros(len(areas))]

    def area(self, values: Array) -> float:
        return float(np.exp(2 * (values[LOG_FREQUENCY] + values[LOG_STRENGTH])) / 4)


class Nucleus(Spin):
    """A spin whose ωL follows from the field. Its third parameter is ln ωL."""

    name = "nucleus"
    # Its resonance is known to lie near ωL.
    spreads = np.array([0.2, 1.3, _FIELD_ERROR, 1.0])

    def _idle(self, values: Array) -> Array:
        return np.exp(values[:, LOG_IDLE])

    def _first_idle(self, centers: Array, tangents: Array, field: float | None) -> Array:
        assert field is not None
        return np.log(likeliest_spin(centers, field).larmor)

    def parameters(self, values: Array) -> dict[str, Array]:
        idle, coupled, tilt = self._precessions(values)
        hyperfine = {"A": coupled * np.cos(tilt) - idle, "B": coupled * np.sin(tilt)}
        return super().parameters(values) | hyperfine | {"larmor": idle}

    def price(self, values: Array, context: Context) -> float:
        assert context.settings.field is not None
        match = likeliest_spin(np.exp(values[[LOG_FREQUENCY]]), context.settings.field)
        return super().price(values, context) - float(np.log(match.odds[0]))


class Fluctuator(Source):
    """β jumps between ±v at a rate γ. Its parameters are ln γ and ln v."""

    name = family = "fluctuator"
    spreads = np.array([1.6, 1.2, 1.0, 1.0])
    # Its prior is wide enough to cover most places, and few qubits have none.
    rarity = 2.5

    def price(self, values: Array, context: Context) -> float:
        """A fast one is a Gaussian bath to any measurement, and is left to be fitted as one. One
        that hardly ever jumps is no more than a static detuning."""
        log_speed = values[LOG_FREQUENCY] - values[LOG_STRENGTH]
        fast, frozen = np.logaddexp(0, 2 * log_speed), 1 / (1 + np.exp(log_speed) / _FROZEN)
        return self.rarity + _BEYOND_GAUSSIAN * float(fast + 2 * frozen)

    def parameters(self, values: Array) -> dict[str, Array]:
        rate, coupling = np.exp(values[:, [LOG_FREQUENCY, LOG_STRENGTH]]).T
        return {"coupling": coupling, "rate": rate}

    def effect(self, values: Array, probes: Probes) -> Array:
        return probes.factor(fluctuator_factor, *self.parameters(values).values())

    def place(self, values: Array) -> tuple[float, float]:
        return 0.0, 2 * float(np.exp(values[LOG_FREQUENCY]))

    def lorentzians(self, values: Array) -> Array:
        """4γv²/(ω² + 4γ²)."""
        pairs, (coupling, rate) = super().lorentzians(values), self.parameters(values).values()
        pairs[:, 0] = np.c_[coupling**2 / (2 * rate), 0 * rate, 2 * rate, 0 * rate]
        return pairs

    def record_effect(self, values: Array, probes: Probes) -> tuple[Array, Array]:
        coupling, rate = self.parameters(values).values()
        kernel = probes.take(probes.is_record).kernel(2 * rate, slope=True) * coupling[:, None] ** 2
        assert kernel.slope is not None
        slopes = np.zeros((len(values), SLOT, len(probes)))
        slopes[:, LOG_FREQUENCY, probes.is_record] = 2 * rate[:, None] * kernel.slope.real
        slopes[:, LOG_STRENGTH, probes.is_record] = 2 * kernel.value.real
        return slopes[:, LOG_STRENGTH] / 2, slopes


TONE, SPIN, NUCLEUS, FLUCTUATOR = Tone(), Spin(), Nucleus(), Fluctuator()
