"""Whether a spin lock is strong enough to hold the qubit against its slow noise."""

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.arrays import Array, frequency_array
from vqns_design.units import format_frequency

# Rabi frequency over the slow noise's RMS. The noise tilts the lock by the inverse of this, and
# the model errs by up to its square, here 2% of the contrast.
LEAST_DRIVE = 7.0
# A line's half width over the rate at which it makes a lock decay. Below this the model errs by 4%.
_LEAST_LINE_WIDTH = 3.0


def slow_noise_rms(estimate: Estimate, omega: ArrayLike) -> Array:
    """The RMS of β in rad/s from the part of S below `omega`.

    Args:
        estimate: The fit. Below the frequencies that it probes, S is only extrapolated.
        omega: Frequencies in rad/s, of any shape; the result has the same.
    """
    frequencies, ensemble = np.abs(frequency_array(omega)), estimate.ensemble
    variances = ensemble.intervals.middle(ensemble.variances(frequencies.ravel()))
    return np.sqrt(variances).reshape(frequencies.shape)[()]


def _weak_drives(estimate: Estimate, locks: Array, rabi: Array) -> list[Finding]:
    # Noise near the Rabi frequency is what the lock measures, and does not tilt it.
    rms = slow_noise_rms(estimate, rabi / 2)
    if not (is_weak := rabi < LEAST_DRIVE * rms).any():
        return []
    curves, worst = tuple(locks[is_weak].tolist()), rms[is_weak].max()
    reason = (
        f"The drive of {name_curves(estimate.dataset, curves)} is not well above the slower "
        f"noise, of {format_frequency(worst)} RMS, so S may be wrong there. Lock above "
        f"{format_frequency(LEAST_DRIVE * worst)}, or exclude it."
    )
    return [Finding("doubtful", "weak lock", reason, curves)]


def _on_strong_lines(estimate: Estimate, locks: Array, rabi: Array) -> list[Finding]:
    for peak in estimate.peaks:
        is_driven = peak.width < _LEAST_LINE_WIDTH * estimate(rabi) / 2
        is_driven &= np.abs(rabi - peak.center) < max(peak.width, np.sqrt(peak.area / np.pi))
        if curves := tuple(locks[is_driven].tolist()):
            reason = (
                f"The peak at {format_frequency(peak.center)} is narrow and strong enough to turn "
                f"the qubit under {name_curves(estimate.dataset, curves)}, so its height and width "
                "may be off. Measure it with pulses."
            )
            return [Finding("doubtful", "weak lock", reason, curves)]
    return []


def lock_findings(estimate: Estimate) -> list[Finding]:
    """Locks for which the noise is too strong to be taken to second order."""
    sequences = [m.sequence for m in estimate.measurements]
    locks = np.flatnonzero([sequence.kind == "spin lock" for sequence in sequences])
    if not locks.size:
        return []
    rabi = np.array([sequences[k].passband(1.0) for k in locks])
    return _weak_drives(estimate, locks, rabi) + _on_strong_lines(estimate, locks, rabi)
