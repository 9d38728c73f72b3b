"""What the reproductions share. All data are simulated, and frequencies are in units of ω0."""

import argparse
from pathlib import Path

import numpy as np

from vqns_design import Lorentzians, Measurement, PulseSequence, SimulatedQubit, reconstruct

# The paper gives no parameters for this spectrum, so these only resemble its figure.
THREE_LORENTZIANS = Lorentzians([1.0, 0.8, 1.1], [0, 4.5, 10], [1.8, 1.3, 1.2])
# Enough for the estimate, though its interval is then rough.
QUICK_RUNS = 12


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--quick", action="store_true", help="skip the paper's optimisers, and draw fewer runs"
    )
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "output")
    parsed = parser.parse_args()
    parsed.output.mkdir(parents=True, exist_ok=True)
    return parsed


def simulate(spectrum, counts, points=101, noise=0.0, ends=None):
    """Even sweeps from 0, with the paper's noise: uniform within ±`noise`."""
    qubit, rng, curves = SimulatedQubit(spectrum), np.random.default_rng(0), []
    for index, count in enumerate(counts):
        sequence = PulseSequence.of("cpmg", count)
        times = np.linspace(0, ends[index] if ends else qubit.sweep(sequence, 2, 1.0)[-1], points)
        values = qubit.coherence(sequence, times) + rng.uniform(-noise, noise, points)
        curves.append(Measurement(sequence, times, values, noise / 3**0.5 or None))
    return curves


def default_fit(curves, band, quick):
    return reconstruct(curves, band, runs=QUICK_RUNS if quick else None)


def both_methods(curves, band, quick, **paper_settings):
    """The default fit and, unless `quick`, the paper's with its published settings."""
    fits = {"default": default_fit(curves, band, quick)}
    if not quick:
        fits["paper's method"] = reconstruct(
            curves, band, **{"method": "adam", "omega0": 1.0} | paper_settings
        )
    return fits


def relative_error(found, truth, omega):
    """RMS of the error over the RMS of the truth; unlike a log error, it allows negative values."""
    return float(np.linalg.norm(found(omega) - truth(omega)) / np.linalg.norm(truth(omega)))


def draw(ax, fits, truth, omega, title):
    """Each fit with its interval: 90% for the default, and ± one deviation as in the paper."""
    for (name, estimate), level in zip(fits.items(), (0.9, 0.6827), strict=False):
        error = relative_error(estimate, truth, omega)
        (line,) = ax.plot(omega, estimate(omega), label=f"{name}: error {error:.1%}")
        ax.fill_between(
            omega, *estimate.interval(omega, level), color=line.get_color(), alpha=0.25, lw=0
        )
        print(f"{title}, {name}: relative error {error:.3f}")
    ax.plot(omega, truth(omega), "k--", lw=1, label="simulated truth")
    ax.set(
        title=title,
        xlabel="ω / ω₀",
        ylabel="S(ω) / ω₀, two-sided",
        ylim=(0, 1.5 * truth(omega).max()),
    )
    ax.legend(fontsize="small")
