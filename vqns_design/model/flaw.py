"""A flaw is a random error that each curve has of its own, with a spread that must be learnt."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array

# Before the data: the chance that a flaw is absent, where nothing suggests it, and where curves
# share their readout only by inference.
_ABSENT, _ABSENT_IF_EXPECTED = 0.7, 0.15
# Each spread beyond the `usual` largest is this much less likely than the last.
_TAIL_RATIO = 0.3


class Flaw(NamedTuple):
    """The `spreads` among which the evidence chooses, 0 first, of which labs commonly show up to
    the `usual` one. Each curve has an `odd_chance` of taking the `odd_spread` instead, which is
    the heavy tail. The flaw cannot be told with fewer than `fewest_curves` that could show it, and
    a new curve then has the `untold` spread."""

    spreads: tuple[float, ...]
    usual: float
    odd_spread: float
    odd_chance: float
    fewest_curves: int = 1
    untold: float = 0.0

    def log_prior(self, is_expected: bool) -> Array:
        """Of each of the spreads."""
        beyond = np.cumsum(np.array(self.spreads[1:]) > self.usual)
        odds = np.ones(len(beyond)) if is_expected else _TAIL_RATIO**beyond
        absent = _ABSENT_IF_EXPECTED if is_expected else _ABSENT
        return np.log(np.append(absent, (1 - absent) * odds / odds.sum()))


def ladder(least: float, count: int) -> tuple[float, ...]:
    """0, and spreads a factor 1.8 apart: about as well as a handful of curves can fix one."""
    return (0.0, *(least * 1.8 ** np.arange(count)).tolist())
