"""Attenuation of any callable spectrum, by Gauss–Legendre quadrature."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, frequency_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.filters import filter_function
from vqns_design.physics.protocols import NO_COHERENCE, SpinLock, Train
from vqns_design.physics.ripples import (
    NODES,
    WEIGHTS,
    Ripple,
    lock_ripples,
    mean_train_filter,
    train_ripples,
)
from vqns_design.physics.sequences import PulseSequence, as_sequence

Spectrum = Callable[[Array], Array]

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
# Bounds the time that a train takes where S has sharp lines at its highest harmonics.
_MOST_HARMONICS = 2**13
# Relative to its frequency, a panel that is narrower than this comes of rounding alone.
_SLIVER = 1e-13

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
# Any more of χ than this share is not extrapolated until S has been followed 15 decades further.
_GUESSED_SHARE, _DEEPER_OCTAVES = 1e-6, 50
# Octaves that shrink no faster than this towards ω = 0 have no finite sum.
_DIVERGENT_RATIO = 0.999


def attenuation_by_quadrature(
    spectrum: Spectrum, sequence: PulseSequence | str, times: ArrayLike, features: ArrayLike = ()
) -> Array:
    """χ(t) = (1/2π) ∫₀^∞ S(ω) F(ω, t) dω for an even, vectorised S, good to about 1e-5.

    The mesh follows the oscillations of F and refines itself on the structure of S. A line that
    has no tails and is narrower than 0.1% of its frequency can slip through: name its frequency
    in `features`. Raises InputError where the integral diverges, as for 1/f noise under the FID.
    A spin lock's χ is that of second order in the noise, and a T1 curve's is 0.

    Args:
        spectrum: Two-sided S in 1/s, as a function of an array of ω in rad/s.
        sequence: A pulse sequence, or its name.
        times: Total times in seconds, of any shape; the result has the same.
        features: The frequencies of narrow lines in rad/s, with shape (lines,).
    """
    sequence, durations = as_sequence(sequence), time_array(times)
    if sequence.kind == "frequency record":
        raise InputError(NO_COHERENCE)
    sequence.check_times(durations)
    if isinstance(sequence, Train):
        durations = sequence.snap(durations)
    chi = np.zeros(durations.shape)
    positive = durations > 0
    if sequence.kind == "relaxation" or not positive.any():
        return chi[()]
    used, lines = durations[positive], frequency_array(features, "features").ravel()
    if isinstance(sequence, Train):
        chi[positive] = _of_train(spectrum, sequence, used, lines)
    elif isinstance(sequence, SpinLock):
        chi[positive] = _of_lock(spectrum, sequence, used, lines)
    else:
        span = (_LOW_EDGES[0] / used.max(), 2 * np.pi * _MOST_PERIODS / used.min())
        breaks = _structure(spectrum, *span, lines)
        chi[positive] = [_integrate(spectrum, sequence, time, breaks * time) for time in used]
    return chi[()]


def _panels(left: Array, right: Array) -> tuple[Array, Array]:
    half = (right - left)[:, None] / 2
    return left[:, None] + half * (NODES + 1), half * WEIGHTS


def sample_spectrum(spectrum: Spectrum, omega: Array) -> Array:
    """Checked values of `spectrum` in 1/s, at `omega` in rad/s of any shape."""
    values = np.broadcast_to(spectrum(omega.ravel()), omega.size).reshape(omega.shape)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("A spectrum must return finite values ≥ 0 at every ω > 0.")
    return values


def _structure(spectrum: Spectrum, low: float, high: float, features: Array) -> Array:
    """The frequencies at which panels must be split to resolve S."""

    def area(left: Array, right: Array) -> Array:
        nodes, weights = _panels(left, right)
        return (sample_spectrum(spectrum, nodes) * weights).sum(1)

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


def _fade(x: Array, end: float) -> Array:
    """A smooth step from 0 at half of `end` to 1 at `end`."""
    ramp = np.clip(2 * x / end - 1, 0, 1)
    return np.minimum(ramp**4 * (35 - 84 * ramp + 70 * ramp**2 - 20 * ramp**3), 1)


def _faded_filter(sequence: PulseSequence, u: Array, end: float) -> Array:
    """F at t = 1, fading smoothly into its mean over the upper half of the mesh."""
    fade = _fade(u, end)
    mean = (2 if sequence.pulse_width else 2 + 4 * sequence.n_pulses) / u**2
    exact = u < end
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
    parts = (sample_spectrum(spectrum, nodes / time) * weights).sum(1)

    breaks = breaks[(breaks > edges[0]) & (breaks < edges[-1])]
    redone = np.unique(np.searchsorted(edges, breaks, side="right") - 1)
    if redone.size:
        cuts = np.unique(np.concatenate([breaks, edges[redone], edges[redone + 1]]))
        owner = np.searchsorted(edges, cuts[:-1], side="right") - 1
        keep = np.isin(owner, redone)
        nodes, weights = _panels(cuts[:-1][keep], cuts[1:][keep])
        weights *= _faded_filter(unit, nodes, 2 * np.pi * periods)
        parts[redone] = 0
        np.add.at(parts, owner[keep], (sample_spectrum(spectrum, nodes / time) * weights).sum(1))
    below = _below_mesh(parts, spectrum, edges[0] / time, sequence)
    return time / (2 * np.pi) * (parts.sum() + below)


def _of_lock(spectrum: Spectrum, lock: SpinLock, times: Array, features: Array) -> Array:
    low = _LOW_EDGES[0] / max(times.max(), 1 / lock.rabi)
    fastest = max(lock.rabi, 2 * np.pi / times.min())
    breaks = _structure(spectrum, low, _MOST_PERIODS * fastest, features)
    span = low, fastest * 2.0**_HIGH_OCTAVES
    return _of_ripples(spectrum, lock, lock_ripples(lock.rabi, times), span, breaks)


def _of_train(spectrum: Spectrum, train: Train, times: Array, features: Array) -> Array:
    counts, period = train.pulses_at(times), 2 * np.pi / train.spacing
    low = _LOW_EDGES[0] / times.max()
    breaks = _structure(spectrum, low, _MOST_PERIODS * period, features)
    # F may be replaced by its mean only where S is smooth over several passbands.
    sharp = breaks[1:][np.diff(breaks) < _SHARP_PERIODS * period].max(initial=0)
    end = period * np.clip(2 * sharp / period, _PERIODS_PER_PULSE, _MOST_HARMONICS)

    def resolved(omega: Array) -> Array:
        return sample_spectrum(spectrum, omega) * (1 - _fade(omega, end))

    ripples = train_ripples(train, counts, end)
    chi = _of_ripples(resolved, train, ripples, (low, end), np.append(breaks, end / 2))
    edges = end / 2 * 2 ** np.arange(0, _HIGH_OCTAVES, 1 / _PANELS_PER_OCTAVE)
    edges = np.union1d(edges, breaks[breaks > edges[0]])
    nodes, weights = (part.ravel() for part in _panels(edges[:-1], edges[1:]))
    weights = weights * sample_spectrum(spectrum, nodes) * _fade(nodes, end)
    return chi + mean_train_filter(train, counts, nodes) @ weights / (2 * np.pi)


def _of_ripples(
    spectrum: Spectrum,
    sequence: PulseSequence,
    ripples: list[Ripple],
    span: tuple[float, float],
    breaks: Array,
) -> Array:
    """χ from the frequencies up to the end of `span`, with F the sum of `ripples`."""
    low, high = span
    octaves = np.append(low * 2.0 ** np.arange(np.log2(high / low)), high)
    lowest, total = np.zeros((2, len(ripples[0].lags))), np.zeros(len(ripples[0].lags))
    for ripple in ripples:
        edges = np.concatenate([breaks, ripple.closing_in()])
        # The two lowest octaves stay whole, to be extrapolated.
        edges = np.union1d(octaves, edges[(edges > octaves[2]) & (edges < high)])
        edges = edges[np.diff(edges, prepend=0) > _SLIVER * edges]
        nodes, weights = _panels(edges[:-1], edges[1:])
        parts = ripple.integrals(nodes, weights * sample_spectrum(spectrum, nodes))
        lowest += parts[:2]
        total += parts[2:].sum(0)
    below = [_below_mesh(parts, spectrum, low, sequence) for parts in np.vstack([lowest, total]).T]
    return (total + lowest.sum(0) + below) / (2 * np.pi)


def _below_mesh(parts: Array, spectrum: Spectrum, low: float, sequence: PulseSequence) -> float:
    """What lies below `low` (rad/s), where the mesh starts with the octaves `parts[:2]`.

    Octaves form a geometric series under a power law. If they matter, S is first followed further
    down, since noise that a frequency record sees may be cut off only there.
    """
    if parts[0] <= _NEGLIGIBLE_SHARE * parts.sum():
        return 0.0
    followed = 0.0
    if parts[0] ** 2 > _GUESSED_SHARE * parts.sum() * (parts[1] - parts[0]):
        edges = low * 2.0 ** np.arange(-_DEEPER_OCTAVES, 3)
        nodes, weights = _panels(edges[:-1], edges[1:])
        areas = sample_spectrum(spectrum, nodes) * weights
        # This far down, F is a whole power of ω².
        growth = parts[1] * areas[-2].sum() / (parts[0] * areas[-1].sum()) if parts[1] else 1
        deeper = (areas * (nodes / low) ** (2 * np.rint(np.log2(growth) / 2))).sum(1)
        parts = deeper * parts[0] / deeper[-2]
        followed = parts[:-2].sum()
    if parts[0] > _DIVERGENT_RATIO * parts[1]:
        raise InputError(
            f"The attenuation of this spectrum under {sequence} diverges at ω → 0. "
            "Give the spectrum a low-frequency cut-off, or use a sequence with more pulses."
        )
    return float(followed + (parts[0] and parts[0] ** 2 / (parts[1] - parts[0])))
