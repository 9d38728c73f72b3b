"""What pulses of the wrong angle cost, from the rotations of simulated Bloch vectors."""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence, block_size

# Sixteen times as many change the factor by under 0.001, for 512 pulses that are 3% off.
_DETUNINGS = 512


def over_rotation_factor(
    sequence: PulseSequence, times: Array, excess: float, detuning_spread: float
) -> Array:
    """The mean overlap of the final Bloch vector with the one that perfect pulses would give.

    The dephasing by the detunings themselves thus drops out: that is the spectrum's part.

    Args:
        sequence: The pulses, taken as instantaneous, each about its own axis.
        times: Total times in seconds, of any shape; the result has the same.
        excess: Each pulse turns by π·(1 + excess).
        detuning_spread: The standard deviation, in rad/s, of a detuning fixed within a shot.
    """
    if not excess or not sequence.n_pulses:
        return np.ones(times.shape)
    if isinstance(sequence, Train):
        factors = [
            over_rotation_factor(sequence.member(count), np.array(time), excess, detuning_spread)
            for count, time in zip(sequence.pulses_at(times).flat, times.flat, strict=True)
        ]
        return np.reshape(factors, times.shape)
    count = _DETUNINGS if detuning_spread else 1
    detunings = detuning_spread * scipy.special.ndtri((np.arange(count) + 0.5) / count)
    phases, intervals = sequence.phases, sequence.intervals
    pulses = {
        phase: _about_z(phase) @ _about_x(np.pi * (1 + excess)) @ _about_z(-phase)
        for phase in np.unique(phases)
    }
    # A perfect pulse mirrors the azimuth in its axis, and so reverses all that came before.
    signs = (-1.0) ** np.arange(sequence.n_pulses, -1, -1)
    unrefocused, mirrored = signs @ intervals, 2 * signs[1:] @ phases

    def overlap(time: float) -> float:
        gap = sequence.block_gap if time else 0.0
        angles, in_gap = detunings * max(time - sequence.total_gap, 0), detunings * gap
        if sequence.with_block_gap(0).has_cpmg_timing:
            size, wait = block_size(sequence.family), _about_z(angles * intervals[0])
            block = np.eye(3)
            for phase in phases[:size]:
                block = wait @ pulses[phase] @ wait @ block
            total = np.linalg.matrix_power(block @ _about_z(in_gap), sequence.n_pulses // size)
            # No gap comes before the first block.
            total = total @ _about_z(-in_gap)
        else:
            total = _about_z(angles * intervals[0])
            for phase, share in zip(phases, intervals[1:], strict=True):
                total = _about_z(angles * share) @ pulses[phase] @ total
        azimuth = angles * unrefocused + in_gap * (sequence.n_blocks - 1) + mirrored
        return np.mean(total[:, 0, 0] * np.cos(azimuth) + total[:, 1, 0] * np.sin(azimuth))

    return np.vectorize(overlap, otypes=[float])(times)


def _about_z(angles: Array) -> Array:
    matrices = np.zeros((*np.shape(angles), 3, 3))
    matrices[..., 0, 0] = matrices[..., 1, 1] = np.cos(angles)
    matrices[..., 1, 0] = np.sin(angles)
    matrices[..., 0, 1] = -matrices[..., 1, 0]
    matrices[..., 2, 2] = 1
    return matrices


def _about_x(angle: float) -> Array:
    return np.roll(_about_z(np.array(angle)), 1, axis=(0, 1))
