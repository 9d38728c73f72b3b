"""Attenuation of any callable spectrum, by Gauss–Legendre quadrature."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.filters import filter_function
from vqns_design.physics.sequences import PulseSequence, as_sequence

Spectrum = Callable[[Array], Array]

# Eight nodes integrate one period of F to rounding.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# In u = ωt: octaves below one period of F, and then panels one period wide.
_LOW_EDGES = 2 * np.pi * 2.0 ** np.arange(-38, 0)
# F is followed exactly up to 32 times its passband, and as far as for four pulses at least.
_PERIODS_PER_PULSE, _FEWEST_PULSES = 16, 4
# Bounds the memory and time of one integral.
_MOST_PERIODS = 2**16
# Beyond that F's mean falls as 1/u², and these octaves leave 1e-11 of its tail.
_HIGH_OCTAVES = 36
# F takes its mean only well past the inverse of the least spacing and of the pulse width.
_PERIODS_PER_SPACING, _PERIODS_PER_WIDTH = 2, 8
# Structure of S that is narrower than this many of F's longest periods needs the exact F.
_SHARP_PERIODS = 8

# S is first sampled on panels 5% wide, of which fourteen make an octave.
_PANELS_PER_E_FOLD, _PANELS_PER_OCTAVE = 20, 14
# Relative distances at which panels close in on a named feature, from 9% to 1e-8.
_FEATURE_DISTANCES = 0.3 ** np.arange(2, 16)
# A panel is split until halving it changes its area by less; the floor spares areas that underflow.
_PANEL_TOLERANCE, _AREA_FLOOR = 1e-8, 1e-200
# A step in S would be halved for ever, and a noisy S everywhere.
_MOST_HALVINGS, _MOST_SPLITS = 30, 4096
# The lowest octave needs no extrapolation if it holds less than this share of χ.
_NEGLIGIBLE_SHARE = 1e-9
# Octaves that shrink no faster than this towards ω = 0 have no finite sum.
_DIVERGENT_RATIO = 0.999


def attenuation_by_quadrature(
    spectrum: Spectrum, sequence: PulseSequence | str, times: ArrayLike, features: ArrayLike = ()
) -> Array:
    """χ(t) = (1/2π) ∫₀^∞ S(ω) F(ω, t) dω for an even, vectorised S, good to about 1e-5.

    The mesh follows the oscillations of F and refines itself on the structure of S. A line that
    has no tails and is narrower than 0.1% of its frequency can slip through: name its frequency
    in `features`. Raises InputError where the integral diverges, as for 1/f noise under the FID.

    Args:
        spectrum: Two-sided S in 1/s, as a function of an array of ω in rad/s.
        sequence: A pulse sequence, or its name.
        times: Total times in seconds, of any shape; the result has the same.
        features: The frequencies of narrow lines in rad/s, with shape (lines,).
    """
    sequence, durations = as_sequence(sequence), time_array(times)
    sequence.check_times(durations)
    chi = np.zeros(durations.shape)
    positive = durations > 0
    if positive.any():
        used = durations[positive]
        span = (_LOW_EDGES[0] / used.max(), 2 * np.pi * _MOST_PERIODS / used.min())
        breaks = _structure(spectrum, *span, finite_array(features, "features").ravel())
        chi[positive] = [_integrate(spectrum, sequence, time, breaks * time) for time in used]
    return chi[()]


def _panels(left: Array, right: Array) -> tuple[Array, Array]:
    half = (right - left)[:, None] / 2
    return left[:, None] + half * (_NODES + 1), half * _WEIGHTS


def _sample(spectrum: Spectrum, omega: Array) -> Array:
    values = np.broadcast_to(spectrum(omega.ravel()), omega.size).reshape(omega.shape)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("A spectrum must return finite values ≥ 0 at every ω > 0.")
    return values


def _structure(spectrum: Spectrum, low: float, high: float, features: Array) -> Array:
    """The frequencies at which panels must be split to resolve S."""

    def area(left: Array, right: Array) -> Array:
        nodes, weights = _panels(left, right)
        return (_sample(spectrum, nodes) * weights).sum(1)

    closing_in = np.outer(features, 1 + np.outer([-1, 1], _FEATURE_DISTANCES)).ravel()
    edges = np.union1d(
        np.geomspace(low, high, int(_PANELS_PER_E_FOLD * np.log(high / low))), closing_in
    )
    left, right, found = edges[:-1], edges[1:], [closing_in]
    # Compare each fine panel's surroundings with an octave-wide rule, to see moderate structure.
    octaves = edges[::_PANELS_PER_OCTAVE]
    coarse = area(octaves[:-1], octaves[1:])
    fine = np.add.reduceat(area(left, right), np.arange(0, len(left), _PANELS_PER_OCTAVE))[
        : len(coarse)
    ]
    rough = np.repeat(
        np.abs(coarse - fine) > _PANEL_TOLERANCE * fine + _AREA_FLOOR, _PANELS_PER_OCTAVE
    )
    found.append(left[: len(rough)][rough])
    for _ in range(_MOST_HALVINGS):
        middle = (left + right) / 2
        halves = area(left, middle) + area(middle, right)
        split = np.abs(area(left, right) - halves) > _PANEL_TOLERANCE * halves + _AREA_FLOOR
        if not split.any() or split.sum() > _MOST_SPLITS:
            break
        left, middle, right = left[split], middle[split], right[split]
        found += [left, middle, right]
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    return np.unique(np.concatenate(found))


def _faded_filter(sequence: PulseSequence, u: Array, end: float) -> Array:
    """F at t = 1, fading smoothly into its mean over the upper half of the mesh."""
    ramp = np.clip(2 * u / end - 1, 0, 1)
    fade = ramp**4 * (35 - 84 * ramp + 70 * ramp**2 - 20 * ramp**3)
    mean = (2 if sequence.pulse_width else 2 + 4 * sequence.n_pulses) / u**2
    exact = ramp < 1
    values = mean * fade
    values[exact] += filter_function(sequence, u[exact], 1.0) * (1 - fade[exact])
    return values


@lru_cache(maxsize=16)
def _mesh(sequence: PulseSequence, periods: int) -> tuple[Array, Array, Array]:
    """Panel edges, nodes, and weights that include F. Ideal pulses share them at all times."""
    end = 2 * np.pi * periods
    edges = np.concatenate(
        [_LOW_EDGES, 2 * np.pi * np.arange(1, periods), end * 2.0 ** np.arange(_HIGH_OCTAVES)]
    )
    nodes, weights = _panels(edges[:-1], edges[1:])
    return edges, nodes, weights * _faded_filter(sequence, nodes, end)


def _integrate(spectrum: Spectrum, sequence: PulseSequence, time: float, breaks: Array) -> float:
    unit = sequence.with_pulse_width(sequence.pulse_width / time)
    unit = unit.with_block_gap(sequence.block_gap / time)
    needed = [
        _PERIODS_PER_PULSE * max(unit.n_pulses, _FEWEST_PULSES),
        _PERIODS_PER_SPACING / unit.tightest_spacing,
    ]
    if unit.pulse_width:
        needed.append(_PERIODS_PER_WIDTH / unit.pulse_width)
    # F may be replaced by its mean only where S is smooth over F's longest period.
    sharp = breaks[1:][np.diff(breaks) < 2 * np.pi * _SHARP_PERIODS / unit.tightest_spacing]
    needed.append(sharp.max(initial=0) / np.pi)
    periods = max(needed[0], min(2 ** np.ceil(np.log2(max(needed))), _MOST_PERIODS))
    edges, nodes, weights = _mesh(unit, int(periods))
    parts = (_sample(spectrum, nodes / time) * weights).sum(1)

    breaks = breaks[(breaks > edges[0]) & (breaks < edges[-1])]
    redone = np.unique(np.searchsorted(edges, breaks, side="right") - 1)
    if redone.size:
        cuts = np.unique(np.concatenate([breaks, edges[redone], edges[redone + 1]]))
        owner = np.searchsorted(edges, cuts[:-1], side="right") - 1
        keep = np.isin(owner, redone)
        nodes, weights = _panels(cuts[:-1][keep], cuts[1:][keep])
        weights *= _faded_filter(unit, nodes, 2 * np.pi * periods)
        parts[redone] = 0
        np.add.at(parts, owner[keep], (_sample(spectrum, nodes / time) * weights).sum(1))
    return time / (2 * np.pi) * (parts.sum() + _below_mesh(parts, sequence))


def _below_mesh(parts: Array, sequence: PulseSequence) -> float:
    """The octaves below the mesh, which form a geometric series under a power law."""
    if parts[0] <= _NEGLIGIBLE_SHARE * parts.sum():
        return 0.0
    if parts[0] > _DIVERGENT_RATIO * parts[1]:
        raise InputError(
            f"The attenuation of this spectrum under {sequence} diverges at ω → 0. "
            "Give the spectrum a low-frequency cut-off, or use a sequence with more pulses."
        )
    return float(parts[0] ** 2 / (parts[1] - parts[0]))
