"""How well S could be known at each frequency, after given measurements or after very many."""

import numpy as np

from vqns_design.advisor.design import Design, explained
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.arrays import Array
from vqns_design.units import NINETY_PERCENT

# What this many times the data so far cannot fix is out of reach.
_MOST_EFFORT = 100.0
# A goal this close to what can be had at best would be approached for ever, and never met.
FLOOR_MARGIN = 1.2
# Neighbouring options are alike, so about this many stand for them all.
_SAMPLED_OPTIONS = 30


def allowed_spread(goal: float) -> float:
    """The standard deviation of ln S at which the 90% interval reaches ±goal."""
    return float(np.log1p(goal) / NINETY_PERCENT)


def spread_now(forecast: Forecast) -> Array:
    """Where S is unconstrained the runs may agree by extrapolation alone, so more is unknown."""
    estimate, omega = forecast.estimate, forecast.omega
    unknown = np.where(estimate.constrained(omega), 0, estimate.linear_model.unknown(omega))
    return np.maximum(forecast.uncertainty, unknown)


def spread_after(forecast: Forecast, designs: list[Design]) -> Array:
    """The standard deviation of ln S once the designs are measured."""
    left = 1 - explained(designs, forecast.targets) / (forecast.targets**2).sum(1)
    return spread_now(forecast) * np.sqrt(np.maximum(left, 0))


def spread_at_best(forecast: Forecast, options: list[Option]) -> Array:
    """What is left after a very long campaign that measures everything on offer."""
    chosen = options[:: len(options) // _SAMPLED_OPTIONS + 1] + options[-1:]
    share = sum(len(o.times[::2]) for o in chosen) / (_MOST_EFFORT * len(forecast.estimate.dataset))
    sigma = forecast.typical_sigma * np.sqrt(share)
    repeats = max(_MOST_EFFORT * len(forecast.estimate.curves) / len(chosen), 1)
    return spread_after(forecast, [Design(o, o.times[::2], sigma, repeats=repeats) for o in chosen])
