"""A qubit's frequency as it moves in time, and what repeated Ramsey runs read of it.

A reading is the frequency's mean over one dwell, the clock's median step, about its clock time.
"""

from collections.abc import Iterable

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.quadrature import Spectrum, sample_spectrum
from vqns_design.simulation.sources import Fluctuator, Source, Tone

# The noise is drawn this much finer than it is read, so that faster noise aliases as in a lab.
_CELLS_PER_DWELL = 8
# Bounds the memory of the drawn noise, which also fills the record's gaps.
_MOST_DWELLS = 500_000
# An FFT's lowest bins are too coarse for a steep spectrum, and hold no drift. Waves 3% apart
# replace them, down to a period of a thousand records.
_COARSE_BINS, _SLOW_WAVES, _SLOWEST_CYCLES = 16, 300, 1e-3
# The mean over more jumps than this is as good as Gaussian.
_MOST_JUMPS_PER_DWELL = 20


def draw_record(
    spectrum: Spectrum, sources: Iterable[Source], clock_times: Array, rng: np.random.Generator
) -> Array:
    """Exact readings of the qubit's frequency, in rad/s from their mean, with shape (P,).

    Args:
        spectrum: Two-sided S of the Gaussian noise in 1/s, as a function of an array of ω in rad/s.
        sources: Fluctuators jump and tones swing. A spin keeps its state, and so does not show.
        clock_times: When each reading is taken, in seconds, with shape (P,) and in any order.
        rng: Draws the noise.
    """
    steps = np.diff(np.unique(clock_times))
    if clock_times.ndim != 1 or not steps.size:
        raise InputError("A frequency record needs a flat list of two or more different times.")
    dwell, starts = float(np.median(steps)), clock_times - clock_times.min()
    if starts.max() > _MOST_DWELLS * dwell:
        raise InputError(
            f"A simulated record can span {_MOST_DWELLS:,} of its usual steps, gaps included, and "
            f"this one spans {starts.max() / dwell:,.0f}. Simulate its stretches one by one."
        )
    readings = _gaussian(spectrum, starts, dwell, rng)
    for source in sources:
        if isinstance(source, Fluctuator):
            readings += _telegraph(source, starts, dwell, rng)
        elif isinstance(source, Tone):
            swing = np.cos(source.frequency * starts + rng.uniform(0, 2 * np.pi))
            readings += source.amplitude * np.sinc(source.frequency * dwell / (2 * np.pi)) * swing
    return readings - readings.mean()


def _means(knots: Array, levels: Array, starts: Array, dwell: float) -> Array:
    """Over each dwell, the mean of a frequency that holds `levels` between its `knots`."""
    phase = np.concatenate([[0], np.cumsum(levels * np.diff(knots))])
    return (np.interp(starts + dwell, knots, phase) - np.interp(starts, knots, phase)) / dwell


def _gaussian(spectrum: Spectrum, starts: Array, dwell: float, rng: np.random.Generator) -> Array:
    def amplitudes(omega: Array, widths: Array | float) -> Array:
        size = np.sqrt(sample_spectrum(spectrum, omega) * widths / np.pi)
        return size * (rng.standard_normal(len(omega)) + 1j * rng.standard_normal(len(omega)))

    span, cell = starts.max() + dwell, dwell / _CELLS_PER_DWELL
    # Twice the span, so that the record's end does not join its start.
    count = scipy.fft.next_fast_len(2 * int(span / cell) + 4 * _COARSE_BINS, real=True)
    step = 2 * np.pi / (count * cell)
    fast = amplitudes(step * np.arange(_COARSE_BINS, count // 2), step)
    levels = np.fft.irfft(np.concatenate([np.zeros(_COARSE_BINS), fast]), count) * count / 2
    readings = _means(cell * np.arange(count + 1), levels, starts, dwell)

    slowest = 2 * np.pi * _SLOWEST_CYCLES / span
    edges = np.geomspace(slowest, (_COARSE_BINS - 0.5) * step, _SLOW_WAVES + 1)
    omega = np.sqrt(edges[1:] * edges[:-1])
    slow = amplitudes(omega, np.diff(edges)) * np.sinc(omega * dwell / (2 * np.pi))
    for frequency, amplitude in zip(omega, slow, strict=True):
        readings += abs(amplitude) * np.cos(frequency * (starts + dwell / 2) + np.angle(amplitude))
    return readings


def _telegraph(source: Fluctuator, starts: Array, dwell: float, rng: np.random.Generator) -> Array:
    if source.rate * dwell > _MOST_JUMPS_PER_DWELL:
        return _gaussian(source.spectrum, starts, dwell, rng)
    span = starts.max() + dwell
    jumps = np.sort(rng.uniform(0, span, rng.poisson(source.rate * span)))
    levels = source.coupling * rng.choice([-1, 1]) * (-1.0) ** np.arange(len(jumps) + 1)
    return _means(np.concatenate([[0], jumps, [span]]), levels, starts, dwell)
