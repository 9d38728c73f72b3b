"""Advice for a campaign that has no decay to fit yet."""

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.ranking import candidate_sequences
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion

# With no band to go by: from the fastest usual dephasing to the slowest.
_WIDEST_WINDOW = (1e-8, 1e-3)
_FIRST_SIGMA = 0.02
_REASONS = (
    "The FID sees the slowest noise, and its wide sweep finds the time scale.",
    "The echo sees the noise just above the FID's, and with it gives a first spectrum.",
    "It is among the shortest sequences on offer, and gives a first time scale.",
)


def first_steps(
    limits: Limits,
    request: Request,
    window: tuple[float, float] | None = None,
    *,
    split: bool = False,
) -> list[Suggestion]:
    """The two simplest sequences, FID and echo if allowed, on a wide sweep.

    The sweep spans `window`, or the times that match the target band. With `split` the two share
    the round's points and budget.
    """
    sequences = sorted(candidate_sequences(limits, request), key=lambda s: s.n_pulses)[:2]
    if split:
        sequences = sequences[: min(request.max_sequences, request.points)]
    shares = np.array_split(np.arange(request.points), len(sequences))
    suggestions = []
    for sequence, share in zip(sequences, shares, strict=True):
        points, turns = len(share) if split else request.points, max(np.pi * sequence.n_pulses, 1)
        first, last = window or _WIDEST_WINDOW
        if window is None and request.target:
            # Qubits often outlive the period of the band's lowest frequency, so the sweep goes on.
            first, last = turns / request.target[1], 10 * turns / request.target[0]
        last = min(last, limits.longest(sequence))
        times = limits.sweep(
            sequence, min(first, last / 30), last, points, request.sweep != "linear"
        )
        sigma, shots, duration = request.sigma or _FIRST_SIGMA, None, None
        if limits.overhead is not None:
            one_shot_each = float((times + limits.overhead).sum())
            shots = round((limits.readout_noise / sigma) ** 2)
            if request.budget:
                shots = int(request.budget * points / request.points / one_shot_each)
            shots = max(shots, 1)
            sigma, duration = limits.readout_noise / shots**0.5, shots * one_shot_each
        band = float(turns / times[-1] / 1.25), float(turns / times[0] * 1.25)
        reason = _REASONS[min(sequence.n_pulses, 2)]
        suggestions.append(
            Suggestion(
                sequence,
                times,
                band,
                reason,
                sigma,
                shots=shots,
                duration=duration,
                clock_step=limits.clock_step,
            )
        )
    return suggestions
