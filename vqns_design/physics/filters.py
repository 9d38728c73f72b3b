"""Filter functions F(ω, t), finite at every removable singularity."""

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, frequency_array, time_array
from vqns_design.physics.kernel import Sweep
from vqns_design.physics.sequences import PulseSequence, as_sequence


def filter_function(sequence: PulseSequence | str, omega: ArrayLike, times: ArrayLike) -> Array:
    """F(ω, t) = |∫ y e^{iωt'} dt'|² in s², with shape times.shape + omega.shape.

    Args:
        sequence: A sequence, or its name.
        omega: Frequencies in rad/s, of any shape.
        times: Total times in seconds, of any shape.
    """
    sequence = as_sequence(sequence)
    frequencies, durations = np.abs(frequency_array(omega)), time_array(times)
    if sequence.pulse_width or sequence.block_gap or sequence.kind != "sweep":
        kernel = Sweep(sequence, durations).kernel(-1j * frequencies.ravel())
        values = np.maximum(2 * kernel.value.real.T, 0)
    else:
        column = durations.reshape(-1, 1)
        values = column**2 * _unit_filter(sequence, column * frequencies.ravel())
    return values.reshape(durations.shape + frequencies.shape)


def _unit_filter(sequence: PulseSequence, phase: Array) -> Array:
    """F/t² of ideal pulses, which depends on ωt alone."""
    count = sequence.n_pulses
    if sequence.has_cpmg_timing:
        quarter = phase / (4 * count)
        # The distance to the nearest passband, where sin(N·x)/sin(x) is 0/0.
        detuning = (2 * quarter) % np.pi - np.pi / 2
        comb = np.sinc(count * detuning / np.pi) / np.sinc(detuning / np.pi)
        return (np.sin(quarter) * np.sinc(quarter / np.pi) * comb) ** 2
    amplitude = np.zeros(phase.shape, dtype=complex)
    intervals = sequence.intervals
    for index, (length, end) in enumerate(zip(intervals, np.cumsum(intervals), strict=True)):
        envelope = (-1) ** index * length * np.sinc(phase * length / (2 * np.pi))
        amplitude += envelope * np.exp(1j * phase * (end - length / 2))
    return np.abs(amplitude) ** 2
