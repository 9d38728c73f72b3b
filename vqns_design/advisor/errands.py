"""Measurements that a forecast cannot weigh, since the runs know nothing of what they would show:
a first T1 curve, and a frequency record for noise that is slower than any sequence."""

import math

import numpy as np

from vqns_design.advisor.dial import Ruler, dial_for, round_below
from vqns_design.advisor.forecast import Forecast
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.arrays import true_spans
from vqns_design.physics.protocols import FrequencyRecord, Relaxation
from vqns_design.units import format_band, format_time

# An unknown T1 limits the answer if it could explain much of S over this share of the target, and
# a known one if its error makes up this share of the variance.
_UPPER_BOUND_SHARE, _T1_VARIANCE_SHARE = 1 / 3, 0.3
# A T1 curve runs to this many T1. Where only its least value is known, it goes further.
_KNOWN_T1S, _LEAST_T1S = 3, 8
# No sequence sees noise whose period is this many times the longest decay.
SLOWER_THAN_DECAYS = 60
# A record is worth its hours if it opens at least this ratio of frequencies.
_WORTH_A_RECORD = 3
# It lasts at least this many periods of its slowest noise. Its runs come as fast as they can, since
# its top octaves only fix its white floor, and their number is within this range.
_PERIODS, _FEWEST_RUNS, _MOST_RUNS = 8, 1_000, 10_000
# Fewer shots would not fix a frequency.
_SHOTS_A_RUN = 100
# Rounding an interval down shortens it by up to this factor.
_ROUNDING = 2.5


def _t1_reason(forecast: Forecast) -> str | None:
    estimate = forecast.estimate
    if estimate.t1 is None:
        share = forecast.weights @ estimate.is_upper_bound(forecast.omega)
        if share < _UPPER_BOUND_SHARE:
            return None
        where = f"{share:.0%} of the band".replace("100% of the", "the whole")
        return f"Without T1, S is only an upper bound over {where}."
    # The decays fix S + 1/T1, so the whole error of that rate passes into S.
    variance = estimate.ensemble.quantity("relaxation")[:, 0].var()
    share = forecast.weights @ np.minimum(variance / estimate.std(forecast.omega) ** 2, 1)
    if share < _T1_VARIANCE_SHARE:
        return None
    return f"The error of T1 makes up {share:.0%} of the uncertainty of S."


def t1_curve(
    forecast: Forecast, limits: Limits, request: Request, points: int
) -> Suggestion | None:
    """A T1 curve of this many `points`, if T1 is what limits the answer."""
    estimate, sequence = forecast.estimate, Relaxation()
    if not (reason := _t1_reason(forecast)):
        return None
    t1 = estimate.t1
    last = _KNOWN_T1S * t1.value if t1 else _LEAST_T1S / estimate.fastest_relaxation
    ruler = Ruler(sequence, dial_for(sequence, request.dials, last), limits)
    if not (sweep := ruler.sweep(last / points**2, last, points)):
        return None
    times = ruler.times(sweep)
    return Suggestion(
        sequence,
        times,
        forecast.target,
        reason,
        request.sigma or forecast.typical_sigma,
        clock_step=limits.clock_step,
        settles="T1",
        expected=np.exp(-times / t1.value) if t1 else None,
        sweep=sweep,
    )


def frequency_record(forecast: Forecast, limits: Limits, longest: float) -> Suggestion | None:
    """A record, if the target has unconstrained noise too slow for decays of `longest` seconds."""
    omega, estimate = forecast.omega, forecast.estimate
    least_interval = _ROUNDING * _SHOTS_A_RUN * (longest + (limits.overhead or 0))
    is_open = omega < min(math.tau / (SLOWER_THAN_DECAYS * longest), math.pi / least_interval)
    is_open &= ~estimate.constrained(omega)
    # Where a record shows only its floor, another like it would show the same.
    for own in estimate.dataset.records:
        is_open &= ~own.holds(omega)
    spans = [omega[[first, last]] for first, last in true_spans(is_open)]
    if not (wide := [(low, high) for low, high in spans if high > _WORTH_A_RECORD * low]):
        return None
    low, high = wide[0]
    duration = _PERIODS * math.tau / low
    interval = round_below(max(_ROUNDING * duration / _MOST_RUNS, least_interval))
    band = float(low), float(min(high, math.pi / interval))
    reason = (
        f"Noise from {format_band(band)} is too slow for any sequence, and a record of the qubit's "
        "frequency sees it."
    )
    times = interval * np.arange(max(math.ceil(duration / interval), _FEWEST_RUNS))
    return Suggestion(
        FrequencyRecord(), times, band, reason, forecast.typical_sigma, settles="slow noise"
    )


def as_note(errand: Suggestion) -> str:
    """For a person whose settings do not ask for this kind of probe."""
    times = errand.times
    if errand.sequence.kind == "relaxation":
        last = format_time(times[-1], 2)
        what = f"Measure T1 out to {last} or more, and add it with --sequence t1."
    else:
        what = (
            f"Repeat a Ramsey run every {format_time(times[1])} for {format_time(times[-1], 2)}, "
            "and add the frequencies with --sequence record."
        )
    return f"{errand.reason} {what}"
