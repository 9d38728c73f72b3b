"""Advice for a campaign that has no decay to fit yet."""

from dataclasses import replace

import numpy as np

from vqns_design.advisor.candidates import candidate_sequences
from vqns_design.advisor.dial import Ruler, dial_for
from vqns_design.advisor.forecast import FIRST_SIGMA
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.sweeps import FEWEST_POINTS
from vqns_design.advisor.wording import first_reason, scale_reason
from vqns_design.arrays import Array
from vqns_design.data.dataset import PASSBAND_REACH
from vqns_design.data.decoupling import Decoupling
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence

# With no band to go by: from the fastest usual dephasing to the slowest.
_WIDEST_WINDOW = (1e-8, 1e-3)
# A band that goes lower than this below its top is meant for a frequency record.
_WIDEST_RATIO = 1e6
# Even sweeps whose ends differ by more than this could miss a decay between them.
_SCALE_RATIO = 25
# Those whose ends differ by less than this would mostly repeat each other.
_LEAST_SCALE_RATIO = 3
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
    offered = [s for s in candidate_sequences(limits, request) if s.kind == "sweep"]
    if not (sequences := sorted(offered, key=lambda s: s.n_pulses)[:2]):
        raise InputError("A first round needs a sweep, such as echo, among its candidates.")
    if (
        split
        and request.sweep == "plain"
        and (steps := _plain_steps(sequences, limits, request, window))
    ):
        return steps
    if split:
        sequences = sequences[: min(request.max_sequences, request.points)]
    steps = []
    for sequence, share in zip(sequences, _shares(request.points, len(sequences)), strict=True):
        first, last = _window(sequence, limits, request, window)
        points = share if split else request.points
        times = limits.sweep(sequence, first, last, points, request.sweep != "linear")
        steps.append(_step(sequence, times, limits, request))
    return steps


def _shares(points: int, count: int) -> list[int]:
    return [len(part) for part in np.array_split(np.arange(points), count)]


def _window(
    sequence: PulseSequence, limits: Limits, request: Request, given: tuple[float, float] | None
) -> tuple[float, float]:
    first, last = given or _WIDEST_WINDOW
    if given is None and request.target:
        low, high = request.target
        first, last = Decoupling(sequence).time_at(np.array([high, low / _BEYOND_BAND]))
        last = min(last, _WIDEST_RATIO * first)
    last = min(last, limits.longest(sequence))
    return float(min(first, last / _NARROWEST_SWEEP)), float(last)


def _plain_steps(
    sequences: list[PulseSequence],
    limits: Limits,
    request: Request,
    window: tuple[float, float] | None,
) -> list[Suggestion]:
    """An even sweep spans about a decade, so the echo is swept on several scales. The FID joins it
    where two are enough."""
    count = max(min(request.max_sequences, request.points // FEWEST_POINTS), 1)
    first, last = _window(sequences[-1], limits, request, window)
    first, points = max(first, limits.shortest(sequences[-1])), request.points / count
    has_fid = (
        len(sequences) > 1 and count > 2 and last / first < points * _SCALE_RATIO ** (count - 2) * 2
    )
    scales = count - has_fid
    ratio = np.clip(
        (last / first / points) ** (1 / max(scales - 1, 1)), _LEAST_SCALE_RATIO, _SCALE_RATIO
    )
    # What cannot be covered is left out at both ends alike.
    last /= max(last / first / (points * ratio ** (scales - 1)), 1) ** 0.5
    ends = [(sequences[-1], last / ratio**k) for k in reversed(range(scales))]
    ends = [(sequences[0], ends[0][1])] * has_fid + ends
    steps, typical = list[Suggestion](), float(np.sqrt(ends[0][1] * last))
    for (sequence, end), share in zip(ends, _shares(request.points, count), strict=True):
        ruler = Ruler(sequence, dial_for(sequence, request.dials, typical), limits)
        if sweep := ruler.sweep(end / share, end, share):
            step = _step(sequence, ruler.times(sweep), limits, request)
            steps.append(replace(step, sweep=sweep, reason=scale_reason(sequence)))
    return steps


def _step(sequence: PulseSequence, times: Array, limits: Limits, request: Request) -> Suggestion:
    experiment = Decoupling(sequence)
    sigma, shots, duration = request.sigma or FIRST_SIGMA, None, None
    if limits.overhead is not None:
        one_shot_each = float(experiment.shot_time(times, limits.overhead).sum())
        shots = round((limits.readout_noise / sigma) ** 2)
        if request.budget:
            shots = int(request.budget * len(times) / request.points / one_shot_each)
        shots = max(shots, 1)
        sigma, duration = limits.readout_noise / shots**0.5, shots * one_shot_each
    passbands = experiment.passband(times)
    band = float(passbands.min() / PASSBAND_REACH), float(passbands.max() * PASSBAND_REACH)
    return Suggestion(
        sequence,
        times,
        band,
        first_reason(sequence),
        sigma,
        shots=shots,
        duration=duration,
        clock_step=limits.clock_step,
    )
