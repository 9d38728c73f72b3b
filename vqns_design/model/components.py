"""The block of all the components that a run holds. Their number and kinds differ between runs."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.block import Block, Context, Gaussian, PriorChoice, Role, Term, Values
from vqns_design.model.component import SLOT, Kind
from vqns_design.model.damping import FOUND_LOSS
from vqns_design.model.lines import COMPACT_LINE, LORENTZIAN, PAPER_LINE, SLOW_BATH
from vqns_design.model.sources import FLUCTUATOR, NUCLEUS, SPIN, TONE
from vqns_design.physics.lorentzians import HEIGHT

_LINES = LORENTZIAN, COMPACT_LINE, SLOW_BATH, PAPER_LINE
KINDS = {kind.name: kind for kind in (*_LINES, SPIN, NUCLEUS, TONE, FLUCTUATOR, FOUND_LOSS)}
# The name in a slot that a run leaves empty.
ABSENT = ""


def _present(kinds: Array) -> Iterator[tuple[Kind, Array]]:
    """Each kind that some run holds, and the slots (R, L) that hold it."""
    return ((KINDS[name], kinds == name) for name in np.unique(kinds) if name != ABSENT)


def slots(values: Values) -> Array:
    """The components' parameters as (R, L, 4)."""
    return values.shared.reshape(*values.kinds.shape, SLOT)


def lorentzians(values: Values) -> Array:
    """What the components add to S, as (R, n, 4) rows of (B, d, c, s), padded with no height."""
    pairs = np.tile([0.0, 0, 1, 0], (*values.kinds.shape, 2, 1))
    for kind, held in _present(values.kinds):
        pairs[held] = kind.lorentzians(slots(values)[held])
    lines = pairs.reshape(len(pairs), -1, SLOT)
    return lines[:, lines[..., HEIGHT].any(0)]


def _product_of_others(factors: Array) -> Array:
    """Along the second axis. Dividing the whole product would fail where a factor is 0."""
    before, after = np.ones((2, *factors.shape))
    np.cumprod(factors[:, :-1], axis=1, out=before[:, 1:])
    np.cumprod(factors[:, :0:-1], axis=1, out=after[:, -2::-1])
    return before * after


class Components(Block):
    """Its size is set by the parameters that it is given: four for each of L slots."""

    name, of_qubit = "components", True

    @classmethod
    def build(cls, context: Context) -> Self:
        return cls()

    def prior(self, choice: PriorChoice) -> Gaussian:
        spreads = np.ones(choice.anchors.shape)
        for kind, held in _present(choice.kinds):
            spreads[held] = kind.spreads
        precisions = spreads.reshape(len(spreads), -1) ** -2
        mean = choice.anchors.reshape(precisions.shape)
        return Gaussian(mean, precisions[..., None] * np.eye(precisions.shape[1]))

    def quantities(self, values: Values) -> dict[str, Array]:
        totals: dict[str, Array] = {}
        for kind, held in _present(values.kinds):
            for name, each in kind.quantities(slots(values)[held]).items():
                total = totals.setdefault(name, np.zeros((len(held), 1)))
                np.add.at(total[:, 0], held.nonzero()[0], each)
        return totals

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        present, terms = list(_present(values.kinds)), []
        shape = (*values.kinds.shape, len(probes))
        for role in {kind.role: None for kind, _ in present}:
            effects = np.full(shape, float(role is Role.FACTOR))
            by_slots = np.zeros((*shape[:2], SLOT, len(probes))) if slopes else None
            for kind, held in (pair for pair in present if pair[0].role is role):
                if by_slots is None:
                    # Slot by slot, since a prediction may ask for very many points.
                    for slot in np.flatnonzero(held.any(0)):
                        runs = held[:, slot]
                        effects[runs, slot] = kind.effect(slots(values)[runs, slot], probes)
                else:
                    effects[held], by_slots[held] = kind.linearise(slots(values)[held], probes)
            if by_slots is not None:
                if role is Role.FACTOR:
                    by_slots *= _product_of_others(effects)[:, :, None]
                by_slots = by_slots.reshape(len(effects), -1, len(probes))
            total = effects.prod(1) if role is Role.FACTOR else effects.sum(1)
            terms.append(Term(role, total, by_shared=by_slots))
        return terms + (self._in_records(values, probes) if probes.is_record.any() else [])

    def _in_records(self, values: Values, probes: Probes) -> list[Term]:
        chi = np.zeros((*values.kinds.shape, len(probes)))
        by_slots = np.zeros((*values.kinds.shape, SLOT, len(probes)))
        for kind, held in _present(values.kinds):
            if found := kind.record_effect(slots(values)[held], probes):
                chi[held], by_slots[held] = found
        by_shared = by_slots.reshape(len(chi), -1, len(probes))
        return [Term(Role.ATTENUATION, chi.sum(1), by_shared)] if chi.any() else []
