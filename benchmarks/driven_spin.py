"""A locked spin simulated directly, and where the second-order formula for its decay holds.

Each Bloch vector is turned by the drive and by its own trajectory of the noise, and relaxes.
No filter function is used.
"""

import argparse

import numpy as np
import scipy

from benchmarks.common import print_table
from vqns_design import Lorentzians, SimulatedQubit
from vqns_design.physics.protocols import SpinLock

# Radians of drive a step. Noise up to eight times the Rabi frequency is then resolved.
STEP_ANGLE = 0.4
FEWEST_STEPS = 32
# One FFT holds this many trajectories end to end, so that none wraps round onto itself.
SEGMENTS = 8
# Its lowest bins are too coarse for a steep spectrum, and are replaced by single waves.
COARSE_BINS, SLOW_WAVES = 16, 48
# Samples of the noise that are held at once.
BATCH = 4_000_000


def variance_below(spectrum, omega):
    """The variance of the noise at frequencies under each `omega`."""
    grid = np.geomspace(1e-14, 1, 3000) * np.max(omega)
    running = scipy.integrate.cumulative_trapezoid(spectrum(grid), grid, initial=0)
    return np.interp(omega, grid, running) / np.pi


def slow_rms(spectrum, rabi):
    """The RMS of the noise below half the Rabi frequency."""
    return float(np.sqrt(variance_below(spectrum, rabi / 2)))


def trajectories(spectrum, steps, step, count, rng):
    """Gaussian noise in rad/s at `steps` times that are `step` apart, as (steps, count)."""

    def normal(*shape):
        return rng.standard_normal(shape, dtype=np.float32)

    length = scipy.fft.next_fast_len(steps, real=True)
    width, rows = 2 * np.pi / (SEGMENTS * length * step), -(-count // SEGMENTS)
    bins = np.arange(SEGMENTS * length // 2 + 1)
    power = spectrum(width * np.maximum(bins, 1)) * (bins >= COARSE_BINS) * width / np.pi
    amplitudes = normal(rows, 2 * len(bins)).view(np.complex64) * np.sqrt(power / 4, dtype="f4")
    fast = scipy.fft.irfft(amplitudes, norm="forward").reshape(-1, length)[:count, :steps]

    edges = (COARSE_BINS - 0.5) * width * np.linspace(0, 1, SLOW_WAVES + 1) ** 3
    sizes = np.sqrt(np.diff(variance_below(spectrum, edges)))
    angles = np.outer(step * np.arange(steps), (edges[1:] + edges[:-1]) / 2)
    waves = np.hstack([sizes * np.cos(angles), sizes * np.sin(angles)]).astype("f4")
    return waves @ normal(2 * SLOW_WAVES, count) + fast.T


def locked_spin(spectrum, rabi, duration, count, rng, t1=np.inf):
    """The times of the steps up to `duration`, and at each ⟨σx⟩ with its standard error."""
    steps = max(int(np.ceil(rabi * duration / STEP_ANGLE)), FEWEST_STEPS)
    step, sums, squares = duration / steps, np.zeros(steps), np.zeros(steps)
    cos, sin = float(np.cos(rabi * step)), float(np.sin(rabi * step))
    kept = float(np.exp(-step / (2 * t1)))
    for batch in np.array_split(np.arange(count), -(-count * steps // BATCH)):
        kicks = trajectories(spectrum, steps, step, len(batch), rng) * np.float32(step)
        x, y, z = np.ones(len(batch)), np.zeros(len(batch)), np.zeros(len(batch))
        for index, (along, across) in enumerate(zip(np.cos(kicks), np.sin(kicks), strict=True)):
            x, y = kept * (along * x - across * y), kept * (across * x + along * y)
            z = 1 + kept**2 * (z - 1)
            y, z = cos * y - sin * z, sin * y + cos * z
            sums[index] += x.sum()
            squares[index] += x @ x
    mean = sums / count
    spread = np.sqrt(np.maximum(squares / count - mean**2, 0))
    return step * np.arange(1, steps + 1), mean, spread / np.sqrt(count)


def worst_miss(spectrum, duration, count, rng):
    """The formula's largest error in coherence at a Rabi frequency of 1, as text."""
    t1 = 4 * duration
    times, direct, error = locked_spin(spectrum, 1.0, duration, count, rng, t1)
    miss = np.abs(SimulatedQubit(spectrum, t1=t1).coherence(SpinLock.at(1.0), times) - direct)
    return f"{miss.max():.3f} ± {error[miss.argmax()]:.3f}"


SLOW_NOISE = {
    "static": lambda w: 1 / (w * w + 1e-4**2) ** 2,
    "1/f": lambda w: 1 / np.hypot(w, 1e-6),
    "Lorentzian of width Ω/100": lambda w: 1 / (w * w + 0.01**2),
}


def main(count=20_000, duration=400.0):
    rng, ratios = np.random.default_rng(0), (3, 5, 7, 10, 15)
    rows = []
    for name, shape in SLOW_NOISE.items():
        levels = [(ratio * slow_rms(shape, 1.0)) ** -2 for ratio in ratios]
        spectra = [lambda w, level=level, shape=shape: level * shape(w) for level in levels]
        rows.append([name, *(worst_miss(s, duration, count, rng) for s in spectra)])
    print_table(["Rabi frequency / slow RMS", *ratios], rows)

    # A line at the Rabi frequency, whose height alone would give this rate of decay.
    rate, ratios = 2 / duration, (1, 3, 10, 30)
    lines = [Lorentzians([2 * rate], [1.0], [ratio * rate]) for ratio in ratios]
    misses = [worst_miss(line, duration, 2 * count, rng) for line in lines]
    print_table(["half width / rate of decay", *ratios], [["line at Ω", *misses]])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000, help="trajectories for each curve")
    parser.add_argument("--duration", type=float, default=400.0, help="in radians of the drive")
    main(**vars(parser.parse_args()))
