"""How many more points a goal needs."""

import math
from dataclasses import replace

import numpy as np

from vqns_design.advisor.allocation import best_mixture
from vqns_design.advisor.offer import Offer
from vqns_design.advisor.reach import spread_after
from vqns_design.arrays import Array
from vqns_design.inference.ensemble import TINY

# Efforts are tried in these multiples of a round, each as one plan of this many points.
_TRIAL_ROUNDS, _TRIAL_POINTS = 2.0 ** np.arange(-2, 14), 60
# A plan stays about the best over this many trials.
_TRIALS_A_PLAN = 4
# The next fit's spread differs from the linear forecast, as lines come and go. The fewest, the
# likeliest and the most points are those at which the forecast misses its aim by these factors.
_MISSES = (1.35, 1.0, 0.85)
# Where ln S is still this uncertain, new data also rule out the rough priors, which no linear
# forecast counts on, and so they gain more than it says.
_VAGUE, _MISSES_IF_VAGUE = 0.3, (1.7, 1.3, 1.0)


def shortfalls(offer: Offer, aims: Array, share: float) -> Array:
    """After each of the trial efforts, well spread: how many times its aim the spread of ln S is,
    at worst over this `share` of the band."""
    forecast, effort, found = offer.forecast, offer.effort, []
    objective = forecast.targets * np.sqrt(forecast.weights * np.isfinite(aims))[:, None]
    for trials in _TRIAL_ROUNDS.reshape(-1, _TRIALS_A_PLAN):
        middle = trials[_TRIALS_A_PLAN // 2]
        scaled = replace(
            effort,
            points=_TRIAL_POINTS,
            sigma=effort.sigma * np.sqrt(_TRIAL_POINTS / (middle * effort.points)),
            budget=effort.budget and effort.budget * middle,
        )
        designs = best_mixture(offer.options, objective, scaled, _TRIAL_POINTS)
        for rounds in trials:
            repeats = max(rounds * offer.request.max_sequences / len(designs), 1)
            factor = np.sqrt(middle / rounds)
            spent = [replace(d, sigma=d.sigma * factor, repeats=repeats) for d in designs]
            ratios = spread_after(forecast, spent) / aims
            found.append(
                np.quantile(ratios, share, weights=forecast.weights, method="inverted_cdf")
            )
    return np.minimum.accumulate(found)


def points_needed(offer: Offer, aims: Array, share: float) -> tuple[int, int, int]:
    """The fewest, the likeliest and the most points after which a `share` of the band has the
    spreads that are its `aims`. The fewest and the most are whole rounds."""
    logs, each = np.log(np.maximum(shortfalls(offer, aims, share), TINY)), offer.effort.points
    is_vague = offer.forecast.weights @ offer.forecast.uncertainty**2 > _VAGUE**2
    misses = np.log(_MISSES_IF_VAGUE if is_vague else _MISSES)
    fewest, likely, most = np.exp(np.interp(-misses, -logs, np.log(_TRIAL_ROUNDS)))
    # A goal is often missed by a hair, which costs one more round.
    fewest, most = max(math.floor(fewest), 1) * each, (math.ceil(most) + 1) * each
    return fewest, int(np.clip(float(f"{likely * each:.2g}"), fewest, most)), most
