"""How a qubit stands, as far as its file shows without a fit."""

from typing import NamedTuple

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Verdict
from vqns_design.campaign.fits import summarise
from vqns_design.campaign.keys import is_fitted
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import RoundRecord
from vqns_design.chip.members import Members
from vqns_design.chip.outcomes import Outcomes
from vqns_design.inference.ensemble import TINY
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
        return own.after(state.rounds[-1])

    def after(self, fit: RoundRecord) -> "Standing":
        noise = float(np.mean(np.log(np.maximum(fit.spectrum, TINY))))
        return self._replace(verdict=fit.verdict, noise=noise, uncertainty=fit.uncertainty)


def _fitted_standing(estimate: Estimate, state: State) -> Standing:
    """From the same rounded numbers as the file will hold, so that a rerun gives the same."""
    return Standing.of(state).after(summarise(estimate, state, ""))


def fitted_standings(
    members: Members, workers: Workers, progress: Progress | None
) -> Outcomes[Standing]:
    """After fitting the qubits that need it."""
    standings = members.looking(Standing.of)
    stale = [name for name, own in standings.items() if own.verdict is None]
    fitted = members.spread(stale, workers, progress, _fitted_standing)
    for name in stale:
        del standings[name]
    standings.update(fitted)
    standings.failures |= fitted.failures
    return standings.in_order(members.names())
