"""Advice for a campaign that has no decay to fit yet."""

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.ranking import candidate_sequences
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.wording import first_reason
from vqns_design.data.dataset import PASSBAND_REACH
from vqns_design.data.decoupling import Decoupling

# With no band to go by: from the fastest usual dephasing to the slowest.
_WIDEST_WINDOW = (1e-8, 1e-3)
# The error of a point, with no data to take it from: 2,500 ideal shots.
_FIRST_SIGMA = 0.02
# Qubits often outlive the period of the band's lowest frequency, so a sweep goes on this far.
_BEYOND_BAND = 10
# A first sweep spans at least this ratio of times, wherever a limit cuts it short.
_NARROWEST_SWEEP = 30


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
        points, experiment = len(share) if split else request.points, Decoupling(sequence)
        first, last = window or _WIDEST_WINDOW
        if window is None and request.target:
            low, high = request.target
            first, last = experiment.time_at(np.array([high, low / _BEYOND_BAND]))
        last = min(last, limits.longest(sequence))
        times = limits.sweep(
            sequence, min(first, last / _NARROWEST_SWEEP), last, points, request.sweep != "linear"
        )
        sigma, shots, duration = request.sigma or _FIRST_SIGMA, None, None
        if limits.overhead is not None:
            one_shot_each = float(experiment.shot_time(times, limits.overhead).sum())
            shots = round((limits.readout_noise / sigma) ** 2)
            if request.budget:
                shots = int(request.budget * points / request.points / one_shot_each)
            shots = max(shots, 1)
            sigma, duration = limits.readout_noise / shots**0.5, shots * one_shot_each
        passbands = experiment.passband(times)
        band = float(passbands.min() / PASSBAND_REACH), float(passbands.max() * PASSBAND_REACH)
        suggestions.append(
            Suggestion(
                sequence,
                times,
                band,
                first_reason(sequence),
                sigma,
                shots=shots,
                duration=duration,
                clock_step=limits.clock_step,
            )
        )
    return suggestions
