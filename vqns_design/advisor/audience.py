"""The qubits that one round is to serve: a single one, or several that are measured at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vqns_design.advisor.design import Design, whitened
from vqns_design.advisor.forecast import Option
from vqns_design.arrays import Array

# Of an objective's variance: rounding errors must not leave less than this.
LEAST_LEFT = 1e-12


@dataclass(frozen=True)
class Audience:
    """Each qubit has an objective, and its `twins` of every option: the same times, with that
    qubit's responses. A lone qubit is its own twin.

    A qubit counts by the share of its variance that a round removes, so that none can take a round
    over by being the least certain.
    """

    objectives: Sequence[Array]
    twins: Mapping[Option, Sequence[Option]] | None = None

    @classmethod
    def of(cls, aim: "Array | Audience") -> "Audience":
        return aim if isinstance(aim, Audience) else cls([aim])

    def seen_by_each(self, option: Option) -> Sequence[Option]:
        return self.twins[option] if self.twins else [option]

    def played_by_each(self, designs: list[Design]) -> Iterator[list[Design]]:
        for qubit in range(len(self.objectives)):
            yield [replace(d, option=self.seen_by_each(d.option)[qubit]) for d in designs]

    def after(self, designs: list[Design]) -> Iterator[tuple[Array, float]]:
        """For each qubit, the designs' `whitened` rows, and the variance that they leave."""
        for own, objective in zip(self.played_by_each(designs), self.objectives, strict=True):
            known = whitened(own) if own else np.zeros((0, objective.shape[1]))
            whole = float((objective**2).sum())
            yield known, max(whole - float(((known @ objective.T) ** 2).sum()), LEAST_LEFT * whole)

    def left(self, designs: list[Design]) -> float:
        """The geometric mean over the qubits of the variance that the designs leave."""
        return float(np.exp(np.mean(np.log([left for _, left in self.after(designs)]))))
