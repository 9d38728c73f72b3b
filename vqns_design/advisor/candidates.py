"""The sequences among which a round is chosen."""

import math

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.request import Request
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.locking import LEAST_DRIVE, slow_noise_rms
from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.protocols import TRAIN_FAMILIES, Relaxation, SpinLock, Train
from vqns_design.physics.sequences import PulseSequence

# Trains and spin locks probe one frequency each, so they come this far apart in ln ω, up to this
# many of a kind, and on this many of the strongest lines.
_FREQUENCY_STEP, _MOST_FREQUENCIES, _MOST_LINES = 0.13, 28, 4
# Their spacings and Rabi frequencies have two digits, or four where they are aimed at a line.
_DIGITS, _LINE_DIGITS = 2, 4
# The model of a lock holds to 0.01 if the Rabi frequency is this many times the RMS of the slow
# noise, and if any line that it sits on is this many times wider than its decay rate.
_ABOVE_SLOW_NOISE, _WIDER_THAN_RATE = 11, 20
# In half widths: a lock this near a line sits on it.
_ON_LINE = 3
# The fit's own test of a lock is passed with this much to spare, since the next fit will differ.
_SPARE = 1.2
# A train has at least this many points to offer before it runs out of pulses or of time.
_FEWEST_BLOCKS = 4


def candidate_sequences(limits: Limits, request: Request) -> list[PulseSequence]:
    """The sweeps on offer, or the user's own candidates; there is at least one."""
    if request.budget and limits.overhead is None:
        raise InputError(
            "A time budget needs the lab's overhead per shot. Set it, such as --overhead 5us."
        )
    if (given := request.candidates) and any(s.kind == "frequency record" for s in given):
        raise InputError(
            "A frequency record cannot be ranked among the candidates. Allow it with "
            "--probes record, and it is advised where the band needs one."
        )
    sequences = (
        limits.sequences(round_numbers=request.sweep == "plain")
        if given is None
        else limits.playable(list(given))
    )
    if not sequences:
        raise InputError(
            "No candidate sequence fits within the lab's limits. Allow more pulses, a longer "
            "time or a tighter spacing, or offer shorter sequences."
        )
    return sequences


def _frequencies(estimate: Estimate, low: float, high: float) -> list[tuple[float, int]]:
    """From `low` to `high` in rad/s, each with the digits that it needs."""
    if low > high:
        return []
    count = min(math.ceil(math.log(high / low) / _FREQUENCY_STEP) + 1, _MOST_FREQUENCIES)
    # Each round shifts the grid, so that a campaign does not meet the same frequencies for ever.
    shift = (0.5 + len(estimate.curves) * (math.sqrt(5) - 1) / 2) % 1
    grid: Array = low * (high / low) ** ((np.arange(count) + shift) / count)
    digits = _DIGITS if high > 2 * low else _LINE_DIGITS - 1
    peaks = estimate.all_peaks[:_MOST_LINES]
    lines = [p.center + side * p.width for p in peaks for side in (-1, 0, 1)]
    lines += [source.frequency for source in estimate.all_sources[:_MOST_LINES]]
    found = [(omega, digits) for omega in grid.tolist()]
    return found + [(omega, _LINE_DIGITS) for omega in lines if low <= omega <= high]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _trains(estimate: Estimate, limits: Limits, target: tuple[float, float]) -> list[PulseSequence]:
    in_use = [m.sequence.family for m in estimate.measurements if isinstance(m.sequence, Train)]
    named = [family for family in limits.families if family in TRAIN_FAMILIES]
    family = [*(f for f in reversed(in_use) if f in named or not named), *named, "cpmg"][0]
    tick = 2 * (limits.clock_step or 0)
    gap, trains = limits.block_gap * (family != "cpmg"), []
    fastest = math.pi / limits.least_spacing if limits.least_spacing else math.inf
    slowest = math.pi * _FEWEST_BLOCKS / (limits.max_time or math.inf)
    for omega, digits in _frequencies(estimate, max(target[0], slowest), min(target[1], fastest)):
        spacing = _rounded(math.pi / omega, digits)
        spacing = max(round(spacing / tick), 1) * tick if tick else spacing
        trains.append(Train.at(family, spacing).with_block_gap(gap))
    return [t for t in trains if limits.longest(t) >= _FEWEST_BLOCKS * t.shortest_time]


def _holds(estimate: Estimate, drives: Array) -> Array:
    """Whether a lock at each of these Rabi frequencies would decay as the model has it."""
    rms, spectrum = slow_noise_rms(estimate, drives), estimate(drives)
    # White noise is exact at any drive, so only what rises above it counts as slow.
    excess = np.sqrt(np.maximum(rms**2 - spectrum * drives / np.pi, 0))
    holds = drives >= np.maximum(_SPARE * LEAST_DRIVE * rms, _ABOVE_SLOW_NOISE * excess)
    for peak in estimate.all_peaks:
        is_on = np.abs(drives - peak.center) < _ON_LINE * peak.width
        holds &= ~is_on | (peak.width > _WIDER_THAN_RATE * spectrum / 2)
    return holds


def _locks(estimate: Estimate, limits: Limits, target: tuple[float, float]) -> list[PulseSequence]:
    if limits.rabi is None:
        raise InputError(
            "Spin locking needs the lab's range of Rabi frequencies. Set it, such as "
            "--rabi 1MHz:30MHz."
        )
    low, high = limits.rabi
    wanted = _frequencies(estimate, max(target[0], low), min(target[1], high))
    if not wanted:
        return []
    drives = np.clip([math.tau * _rounded(w / math.tau, digits) for w, digits in wanted], low, high)
    return [SpinLock.at(rabi) for rabi in drives[_holds(estimate, drives)]]


def other_probes(
    estimate: Estimate, limits: Limits, target: tuple[float, float]
) -> list[PulseSequence]:
    """The trains, spin locks and T1 curve that the limits allow, for a `target` band in rad/s."""
    found = _trains(estimate, limits, target) if limits.allows("train") else []
    found += _locks(estimate, limits, target) if limits.allows("spinlock") else []
    # Until there is a T1, the runs hold no doubt of it that a forecast could weigh: see `errands`.
    found += [Relaxation()] if limits.allows("t1") and estimate.t1 else []
    return limits.playable(found)
