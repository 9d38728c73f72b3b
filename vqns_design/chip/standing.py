"""How a qubit stands, as far as its file shows without a fit."""

from typing import NamedTuple

import numpy as np

from vqns_design.analysis.findings import Verdict
from vqns_design.campaign.keys import is_fitted
from vqns_design.campaign.state import State
from vqns_design.chip.members import Members
from vqns_design.chip.outcomes import Outcomes
from vqns_design.inference.progress import Progress
from vqns_design.physics.sequences import PulseSequence
from vqns_design.workers import Workers


class Standing(NamedTuple):
    """Its `curves` and `points` in use, its `pending` steps, and the `sweeps` that it has played.

    The rest are None unless it is fitted: its `verdict`, the mean of ln S over its band as its
    `noise`, and the RMS standard deviation of ln S as its `uncertainty`.
    """

    curves: int
    points: int
    pending: int
    sweeps: frozenset[PulseSequence]
    verdict: Verdict | None = None
    noise: float | None = None
    uncertainty: float | None = None

    @classmethod
    def of(cls, state: State) -> "Standing":
        curves = state.curves()
        sweeps = frozenset(m.sequence for m in curves if m.sequence.kind == "sweep")
        own = cls(len(curves), sum(map(len, curves)), len(state.pending), sweeps)
        if not (is_fitted(state) and state.fit and state.fit.complete):
            return own
        last = state.rounds[-1]
        noise = float(np.mean(np.log(np.maximum(last.spectrum, np.finfo(float).tiny))))
        return own._replace(verdict=last.verdict, noise=noise, uncertainty=last.uncertainty)


def fitted_standings(
    members: Members, workers: Workers, progress: Progress | None
) -> Outcomes[Standing]:
    """After fitting the qubits that need it."""
    standings = members.looking(Standing.of)
    stale = [name for name, own in standings.items() if own.verdict is None]
    fitted: Outcomes[None] = members.spread(stale, workers, progress)
    for name in stale:
        del standings[name]
    fresh = members.each(lambda name: Standing.of(members.file(name).read()), list(fitted))
    standings.update(fresh)
    standings.failures |= fitted.failures | fresh.failures
    return standings.in_order(members.names())
