"""What is unknown about a frequency record, and about an FID that is fitted beside one."""

from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.periodogram import Periodogram
from vqns_design.data.probes import Probes
from vqns_design.data.tracking import BriefFid, Tracked
from vqns_design.model.block import Block, Context, Role, Term, Values

# In their logarithms: the floor that the stated errors give, and the rest of it, which comes from
# errors that were not stated and from fast noise that the samples did not average out.
_STATED_SPREAD, _EXCESS_SPREAD = 0.15, 2.0
# Before the data, that rest is this share of what the stated errors leave of the top level, and
# they are taken to leave at least this share of it.
_EXCESS_SHARE, _LEAST_LEFT = 0.3, 0.1
# Stated errors whose floor is this many times the top level are wrong, and are ignored.
_OVERSTATED = 1.3
# How much of the roll-off of a mean over the whole step is absent; an instant sample has none.
_DUTY_SPREAD = 0.5
# In its logarithm: the slow variance that an FID felt.
_FELT_SPREAD = 1.5


def _usual_floors(own: Periodogram) -> Array:
    """The stated floor and the rest, (2, B) in 1/s. Stated errors may be too large to be true."""
    share = float(own.stated[-1] / own.white[-1]) / own.top_level
    if share > _OVERSTATED:
        return np.outer([0, _EXCESS_SHARE * own.top_level], own.white)
    excess = _EXCESS_SHARE * max(1 - share, _LEAST_LEFT) * own.top_level
    return np.array([own.stated / max(share, 1), excess * own.white])


class RecordUnknowns(Block):
    """Each record's two floors, the level that its rare jumps happened to give it, and how much
    of each step its samples average over. All are logarithms, in units of their spreads."""

    name, of_qubit, n_own = "record", False, 4

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls() if "frequency record" in context.recordings.family else None

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        usual, reach = np.zeros((2, self.n_own, len(probes)))
        for experiment, points in probes.groups.items():
            if isinstance(experiment, Tracked):
                own, times = experiment.periodogram, probes.times[points]
                usual[:2, points] = _usual_floors(own)[:, experiment.bins(times)] * times / 2
                reach[2, points] = own.common_spread
                reach[3, points] = -2 * _DUTY_SPREAD * np.log(np.sinc(own.step / times / 2))
        spreads = np.c_[[_STATED_SPREAD, _EXCESS_SPREAD, 0, 0]]
        parameters = values.own[:, probes.curve_index].mT
        floors, gain = usual * np.exp(spreads * parameters), np.exp((reach * parameters).sum(1))
        return [
            Term(Role.FLOOR, floors.sum(1), by_own=floors * spreads),
            Term(Role.STRENGTH, gain, by_own=gain[:, None] * reach),
        ]


class FeltDrift(Block):
    """The variance of the noise in a record's band that each FID felt, as a static detuning."""

    name, of_qubit, n_own = "felt drift", False, 1

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls() if context.dataset.records and context.recordings.dephases.any() else None

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        usual = np.zeros(len(probes))
        for experiment, points in probes.groups.items():
            if isinstance(experiment, BriefFid):
                usual[points] = experiment.slow_variance * probes.times[points] ** 2 / 2
        chi = usual * np.exp(_FELT_SPREAD * values.own[:, probes.curve_index, 0])
        return [Term(Role.ATTENUATION, chi, by_own=_FELT_SPREAD * chi[:, None])]
