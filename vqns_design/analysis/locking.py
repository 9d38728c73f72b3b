"""Whether a spin lock is strong enough to hold the qubit against its slow noise."""

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.arrays import Array, finite_array
from vqns_design.units import format_frequency

# Rabi frequency over the slow noise's RMS. The noise tilts the lock by the inverse of this, and
# the model errs by up to its square, here 4% of the contrast.
LEAST_DRIVE = 5.0


def slow_noise_rms(estimate: Estimate, omega: ArrayLike) -> Array:
    """The RMS of β in rad/s from the part of S below `omega`.

    Args:
        estimate: The fit. Below the frequencies that it probes, S is only extrapolated.
        omega: Frequencies in rad/s, of any shape; the result has the same.
    """
    frequencies, ensemble = np.abs(finite_array(omega, "omega")), estimate.ensemble
    variances = ensemble.intervals.middle(ensemble.variances(frequencies.ravel()))
    return np.sqrt(variances).reshape(frequencies.shape)[()]


def lock_findings(estimate: Estimate) -> list[Finding]:
    """Locks whose Rabi frequency is not well above the RMS of the noise below it."""
    sequences = {k: m.sequence for k, m in enumerate(estimate.measurements)}
    locks = np.array([k for k, sequence in sequences.items() if sequence.kind == "spin lock"])
    if not locks.size:
        return []
    rabi = np.array([sequences[k].passband(1.0) for k in locks])
    rms = slow_noise_rms(estimate, rabi)
    if not (is_weak := rabi < LEAST_DRIVE * rms).any():
        return []
    curves, worst = tuple(locks[is_weak].tolist()), rms[is_weak].max()
    reason = (
        f"The drive of {name_curves(estimate.dataset, curves)} is not well above the slower "
        f"noise, of {format_frequency(worst)} RMS, so S may be wrong there. Lock above "
        f"{format_frequency(LEAST_DRIVE * worst)}, or exclude it."
    )
    return [Finding("doubtful", "weak lock", reason, curves)]
