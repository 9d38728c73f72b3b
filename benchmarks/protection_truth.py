"""What a simulated qubit truly keeps under a sequence, for hundreds of sequences in a second.

The filter is written out here, for rectangular pulses, and shares nothing with the fit's model.
"""

import numpy as np

from vqns_design import PulseSequence
from vqns_design.simulation.pulse_errors import over_rotation_factor

# The mesh in u = ωt has relative steps that resolve the narrowest line of `families`, and then
# even steps, four to a period of F. The trapezoidal rule converges exponentially on both.
RELATIVE_STEP, EVEN_STEP, LOWEST = 0.004, np.pi / 2, 1e-3
# F is followed to this many passbands, of at least so many pulses, and takes its mean beyond.
PASSBANDS, FEWEST_PULSES = 16, 32
TAIL = np.geomspace(1, 1e5, 400)
CHUNK = 4096


def _mesh(pulses):
    scale, end = EVEN_STEP / RELATIVE_STEP, PASSBANDS * np.pi * max(pulses, FEWEST_PULSES)
    x = np.arange(np.log(LOWEST / scale), end / scale, RELATIVE_STEP)
    return scale * np.logaddexp(0, x), EVEN_STEP / (1 + np.exp(-x))


def _sums(sequence, u):
    """Σ ±e^{iu·position} over the pulses, with the signs of y and with those across it."""
    count = sequence.n_pulses
    if sequence.family == "cpmg" and count:
        step = np.exp(0.5j * u / count)
        along = step * (1 - (-1) ** count * np.exp(1j * u)) / (1 + step * step)
        return along, along
    signs = np.stack([(-1.0) ** np.arange(count), sequence.transverse_signs])
    parts = np.array_split(u, len(u) // CHUNK + 1)
    return np.hstack([signs @ np.exp(1j * np.outer(sequence.positions, part)) for part in parts])


def _softening(angle):
    """What a pulse that lasts `angle` = ω·width leaves of an instant one's amplitude."""
    return np.pi / 2 * np.sinc(0.5 - angle / (2 * np.pi)) / (1 + angle / np.pi)


def attenuation(spectrum, sequence, times):
    """χ of the Gaussian noise at each of the total `times`."""
    count, (u, steps) = sequence.n_pulses, _mesh(sequence.n_pulses)
    along, across = _sums(sequence, u)
    ends, far, found = (-1) ** count * np.exp(1j * u) - 1, (u[-1] + EVEN_STEP / 2) * TAIL, []
    turning = np.sum(sequence.transverse_signs**2)
    for time in times:
        width = sequence.pulse_width / time
        soft = _softening(u * width) if width else 1.0
        near = np.abs(ends + 2 * soft * along) ** 2 / u**2
        if width:
            near += np.abs(2 * width / np.pi * soft * across) ** 2
        soft = _softening(far * width)
        mean = (2 + 4 * count * soft**2) / far**2 + turning * (2 * width / np.pi * soft) ** 2
        tail = np.trapezoid(spectrum(far / time) * mean * far, np.log(far))
        found.append(time / (2 * np.pi) * (spectrum(u / time) * near @ steps + tail))
    return np.array(found)


def coherence(qubit, sequence, times):
    """With the sources and the pulse errors of an `ImperfectQubit`."""
    flaws, times = qubit.flaws, np.asarray(times)
    kept = np.exp(-attenuation(qubit.spectrum, sequence, times))
    for source in flaws.sources:
        kept = kept * source.factor(sequence, times)
    kept = kept * over_rotation_factor(sequence, times, flaws.over_rotation, flaws.detuning_spread)
    return kept * (1 - flaws.pulse_loss) ** sequence.n_pulses


def every_cpmg(qubit, most, width, times):
    """The coherence (most, times) of CPMG with 1 to `most` pulses, overlapping or not."""
    sequences = (PulseSequence.of("cpmg", n).with_pulse_width(width) for n in range(1, most + 1))
    return np.array([coherence(qubit, sequence, times) for sequence in sequences])
