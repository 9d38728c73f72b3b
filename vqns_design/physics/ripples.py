"""The filters of trains and spin locks, as a slow envelope under a fast ripple.

Each term of F is (Im[c(ω)·u·e^{iωT}])², where only T and the phase factor u differ between the
points of a curve. Filon's rule integrates the ripple exactly, so a mesh need only follow c and S,
and its size grows as the logarithm of the time. Nothing here is shared with `kernel`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.protocols import Train

# Eight nodes integrate one period of F to rounding.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
_ORDERS = np.arange(len(NODES))
# From weighted values at the nodes to the factors of j_k(κ) in the integral against e^{iκs}.
_TO_BESSEL = np.polynomial.legendre.legvander(NODES, _ORDERS[-1]) * (2 * _ORDERS + 1) * 1j**_ORDERS
# Radians of ripple in half a panel. Below, the nodes follow it; above, j_k recurs stably.
_SLOW_RIPPLE = 2.5
# Pairs of a panel and a point that are held in memory at once.
_PAIRS = 20_000
_QUARTER_TURNS = np.array([1, 1j, -1, -1j])


class Ripple(NamedTuple):
    """One term of F, at P points.

    `envelope` is c in seconds, as a function of ω in rad/s. `lags` (P,) are T in seconds, and
    `turns` (P,) are u. `poles` are the ω at which c is infinite, and F has a passband.
    """

    envelope: Callable[[Array], Array]
    lags: Array
    turns: Array
    poles: Array

    def closing_in(self) -> Array:
        """Panel edges that halve their distance to each pole, until the ripple is slow."""
        reach = np.diff(self.poles).min() / 2 if len(self.poles) > 1 else self.poles.max(initial=0)
        halvings = np.log2(max(reach * self.lags.max(), 2))
        distances = reach * 0.5 ** np.arange(int(halvings) + 1)
        return np.add.outer(self.poles, np.concatenate([-distances, [0], distances])).ravel()

    def integrals(self, nodes: Array, weights: Array) -> Array:
        """The term's integral over each panel, as (panels, P).

        Args:
            nodes: Each panel's Gauss–Legendre nodes in rad/s, with shape (panels, 8).
            weights: Their weights times the spectrum, with the same shape.
        """
        step = max(_PAIRS // len(self.lags), 1)
        starts = range(0, len(nodes), step)
        return np.concatenate([self._over(nodes[k:][:step], weights[k:][:step]) for k in starts])

    def _over(self, nodes: Array, weights: Array) -> Array:
        envelope = self.envelope(nodes)
        phases = np.outer((nodes[:, -1] - nodes[:, 0]) / NODES[-1], self.lags)
        ripple = _against_ripple(
            (weights * envelope**2) @ _TO_BESSEL, np.maximum(phases, _SLOW_RIPPLE)
        )
        ripple *= self.turns**2 * np.exp(2j * np.outer(nodes.mean(1), self.lags))
        parts = ((weights * np.abs(envelope) ** 2).sum(1, keepdims=True) - ripple.real) / 2
        # Where the ripple is slow those two parts cancel, so F is summed as it stands.
        panel, point = np.nonzero(phases < _SLOW_RIPPLE)
        waves = np.exp(1j * nodes[panel] * self.lags[point, None]) * self.turns[point, None]
        parts[panel, point] = (weights[panel] * (envelope[panel] * waves).imag ** 2).sum(1)
        return parts


def _against_ripple(factors: Array, phases: Array) -> Array:
    """Σ factors_k·j_k(phases), with the spherical Bessel functions by their recurrence."""
    inverse = 1 / phases
    before, bessel = np.cos(phases) * inverse, np.sin(phases) * inverse
    total = np.zeros(phases.shape, dtype=complex)
    for order in _ORDERS:
        total += factors[:, order, None] * bessel
        before, bessel = bessel, (2 * order + 1) * inverse * bessel - before
    return total


def lock_ripples(rabi: float, times: Array) -> list[Ripple]:
    """F of a spin lock, to second order in the noise: half the FID's, moved to each of ±`rabi`.

    Args:
        rabi: The Rabi frequency in rad/s.
        times: Durations in seconds, with shape (P,).
    """

    def moved_to(center: float) -> Ripple:
        turns, poles = np.exp(-0.5j * center * times), np.array([center] if center > 0 else [])
        return Ripple(lambda omega: np.sqrt(2) / (omega - center), times / 2, turns, poles)

    return [moved_to(rabi), moved_to(-rabi)]


def _pulse_shape(omega: Array, width: float) -> Array:
    """The transform of a smooth flip of y over `width` seconds, relative to that of a jump."""
    ratio = omega * width / np.pi
    return np.pi / 2 * np.sinc((1 - ratio) / 2) / (1 + ratio)


def train_ripples(train: Train, counts: Array, end: float) -> list[Ripple]:
    """F of a train, as that of one cell or block times that of a grating.

    Args:
        train: Its spacing, phases, pulse width and block gap.
        counts: The number of pulses at each point, above 0, with shape (P,).
        end: The highest frequency in rad/s at which the terms will be used.
    """
    spacing, width, gap = train.spacing, train.pulse_width, train.block_gap
    centers = (np.arange(train.n_pulses) - (train.n_pulses - 1) / 2) * spacing

    def tipping(omega: Array) -> Array:
        return 2 * width / np.pi * _pulse_shape(omega, width)

    def cell(omega: Array) -> Array:
        free = np.sin(omega * (spacing + width) / 4) * np.sin(omega * (spacing - width) / 4)
        return 4 / omega * free + omega * width / np.pi * tipping(omega)

    def alternating(amplitude: Callable[[Array], Array]) -> Ripple:
        return Ripple(
            lambda omega: amplitude(omega) / np.cos(omega * spacing / 2),
            counts * spacing / 2,
            _QUARTER_TURNS[counts.astype(int) % 4],
            np.arange(np.pi, end * spacing + np.pi, 2 * np.pi) / spacing,
        )

    def repeating(amplitude: Callable[[Array], Array]) -> Ripple:
        return Ripple(
            lambda omega: amplitude(omega) / np.sin(omega * train.period / 2),
            counts / train.n_pulses * train.period / 2,
            np.ones(len(counts)),
            np.arange(0, end * train.period + np.pi, 2 * np.pi) / train.period,
        )

    def block_and_gap(omega: Array) -> Array:
        signs = (-1.0) ** np.arange(train.n_pulses)
        block = cell(omega) * (np.sin(omega[..., None] * centers) @ signs)
        # There is one gap fewer than there are blocks.
        return block + gap * np.sinc(omega * gap / (2 * np.pi)) * np.exp(
            -0.5j * omega * train.period
        )

    def tipping_block(omega: Array) -> Array:
        return tipping(omega) * np.abs(
            np.exp(1j * omega[..., None] * centers) @ train.transverse_signs
        )

    along = repeating(block_and_gap) if gap else alternating(cell)
    if not width:
        return [along]
    return [along, alternating(tipping) if train.n_pulses == 1 else repeating(tipping_block)]


def mean_train_filter(train: Train, counts: Array, omega: Array) -> Array:
    """F averaged over its passbands, where each pulse adds its own part: (P, frequencies), in s².

    Args:
        train: Its phases and pulse width.
        counts: The number of pulses at each point, with shape (P,).
        omega: Frequencies in rad/s far above the first passband, with shape (frequencies,).
    """
    width = train.pulse_width
    tipping = np.mean(train.transverse_signs**2) * (2 * width / np.pi) ** 2
    pulse = _pulse_shape(omega, width) ** 2 * (4 / omega**2 + tipping)
    return 2 / omega**2 + np.outer(counts, pulse)
