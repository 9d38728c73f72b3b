"""How the interval has narrowed, measured so that only data can move it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vqns_design.campaign.history import Round
from vqns_design.units import NINETY_PERCENT, WIDEST_LOG_INTERVAL

# Rounds are compared over at least this share of the last one's band, in ln ω.
_LEAST_SHARED = 0.2
_AVERAGING_POINTS = 300
# A round's frequencies are stored rounded, so ends that agree to this share are the same.
_SAME_BAND = 1e-5


class Narrowing(NamedTuple):
    """For the rounds with these `numbers`, counted from 1: the RMS standard deviation of ln S,
    all over the same `band` in rad/s."""

    band: tuple[float, float]
    numbers: list[int]
    uncertainties: list[float]


def uncertainty_over(past: Round, band: tuple[float, float]) -> float:
    """The RMS standard deviation of ln S over a `band` in rad/s that lies within the round's."""
    if np.allclose(band, (past.omega[0], past.omega[-1]), rtol=_SAME_BAND, atol=0):
        return past.uncertainty
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.fmin(np.log(np.divide(past.high, past.low)) / 2, WIDEST_LOG_INTERVAL)
    at = np.log(np.geomspace(*band, _AVERAGING_POINTS))
    return float(np.sqrt(np.mean(np.interp(at, np.log(past.omega), reach) ** 2)) / NINETY_PERCENT)


def narrowing(rounds: Sequence[Round]) -> Narrowing:
    """Over the frequencies that the `rounds` (at least one, oldest first) have in common.

    A round's own band follows its data and the settings, so its own figure can rise though nothing
    is less well known. Of successive fits of the same curves only the last counts, and a round
    whose band lies elsewhere is left out.
    """
    low, high = rounds[-1].omega[0], rounds[-1].omega[-1]
    least, kept = (high / low) ** _LEAST_SHARED, list[int]()
    for place in reversed(range(len(rounds))):
        past = rounds[place]
        shared = max(low, past.omega[0]), min(high, past.omega[-1])
        is_refit = kept and past.curves == rounds[kept[0]].curves
        if not is_refit and shared[1] >= least * shared[0]:
            low, high = shared
            kept.insert(0, place)
    values = [uncertainty_over(rounds[place], (low, high)) for place in kept]
    return Narrowing((low, high), [place + 1 for place in kept], values)
