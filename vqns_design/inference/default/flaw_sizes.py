"""How large a hypothesis takes each flaw to be."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.recordings import Recordings
from vqns_design.model import forward
from vqns_design.model.flaw import Flaw


def all_flaws() -> dict[str, Flaw]:
    return {block.name: block.flaw for block in forward.BLOCKS if block.flaw}


@lru_cache(maxsize=1)
def _expected(recordings: Recordings) -> frozenset[str]:
    return frozenset(block.name for block in forward.BLOCKS if block.expects_flaw(recordings))


class Size(NamedTuple):
    """One flaw: its `level` among its spreads, and the curves that are `odd`."""

    level: int = 0
    odd: tuple[int, ...] = ()


class FlawSizes(NamedTuple):
    """The flaws that are present, by name and in order."""

    present: tuple[tuple[str, Size], ...] = ()

    @classmethod
    def expected(cls, recordings: Recordings) -> "FlawSizes":
        """The flaws that are likely before any fit, at their largest."""
        largest = {name: len(all_flaws()[name].spreads) - 1 for name in _expected(recordings)}
        return cls(tuple((name, Size(level)) for name, level in sorted(largest.items())))

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.present]

    def of(self, name: str) -> Size:
        return dict(self.present).get(name, Size())

    def but(self, name: str, size: Size) -> "FlawSizes":
        sizes = dict(self.present) | {name: size}
        return FlawSizes(tuple(sorted(pair for pair in sizes.items() if pair[1] != Size())))

    def without_odd(self) -> "FlawSizes":
        return FlawSizes(tuple((k, Size(size.level)) for k, size in self.present if size.level))

    def spreads(self, curves: int) -> dict[str, Array]:
        """Each flaw's spread for each curve, (C,)."""
        flaws, spreads = all_flaws(), {}
        for name, (level, odd) in self.present:
            spreads[name] = np.full(curves, flaws[name].spreads[level])
            spreads[name][list(odd)] = flaws[name].odd_spread
        return spreads

    def price(self, recordings: Recordings) -> float:
        """−ln of their prior odds against having no flaw, in nats."""
        flaws, price = all_flaws(), 0.0
        for name, (level, odd) in self.present:
            log_prior = flaws[name].log_prior(name in _expected(recordings))
            price += log_prior[0] - log_prior[level] - len(odd) * np.log(flaws[name].odd_chance)
        return price
