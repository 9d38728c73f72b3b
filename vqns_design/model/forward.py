"""The forward model: the solvers, the estimate, the checks and the advisor all predict with it."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import Recordings
from vqns_design.model.background import Background
from vqns_design.model.block import Block, Context, Gaussian, PriorChoice, Values
from vqns_design.model.comb import Comb
from vqns_design.model.component import SLOT
from vqns_design.model.components import Components
from vqns_design.model.damping import PulseLoss, Relaxation
from vqns_design.model.drift import RelaxationDrift, Strength, Wander
from vqns_design.model.flaw import Flaw
from vqns_design.model.fringes import Fringes
from vqns_design.model.linearised import Columns, Linearised
from vqns_design.model.lock_offset import LockOffset
from vqns_design.model.readout import Baseline, Contrast
from vqns_design.model.records import FeltDrift, RecordUnknowns
from vqns_design.model.settings import ModelSettings

# Components come last, since their number varies.
BLOCKS: list[type[Block]] = [
    Background,
    Relaxation,
    PulseLoss,
    Contrast,
    Baseline,
    Fringes,
    Strength,
    Wander,
    RelaxationDrift,
    LockOffset,
    RecordUnknowns,
    FeltDrift,
    Components,
]


def tellable_flaws(recordings: Recordings) -> dict[str, Flaw]:
    """The flaws that these curves could show, by name."""
    return {b.name: b.flaw for b in BLOCKS if b.flaw and b.can_tell_flaw(recordings)}


class Parameters(NamedTuple):
    """A batch of runs, packed for linear algebra: `shared` (R, D), `own` (R, C, K), and the name
    of each component's kind (R, L). `Model.named` and `Model.pack` convert to and from blocks."""

    shared: Array
    own: Array
    kinds: Array

    def take(self, runs: Array | slice) -> "Parameters":
        return Parameters(self.shared[runs], self.own[runs], self.kinds[runs])


class Model:
    """The blocks that apply to one set of curves."""

    def __init__(self, context: Context, blocks: Sequence[Block]) -> None:
        self.context, self.blocks = context, {block.name: block for block in blocks}
        self.dataset, self.comb = context.dataset, context.comb
        self.columns: dict[str, Columns] = {}
        self.n_fixed = self.n_own = 0
        for block in blocks:
            end = None if block.name == Components.name else self.n_fixed + block.n_shared
            own = slice(self.n_own, self.n_own + block.n_own)
            self.columns[block.name] = Columns(block.name, slice(self.n_fixed, end), own)
            self.n_fixed, self.n_own = self.n_fixed + block.n_shared, own.stop

    @classmethod
    def of(
        cls, dataset: Dataset, comb: Comb, settings: ModelSettings, flaws: Collection[str] = ()
    ) -> Self:
        """The model of a data set, with its background on `comb` and the named `flaws`."""
        context = Context(dataset, dataset.recordings, comb, settings, frozenset(flaws))
        return cls(context, [block for kind in BLOCKS if (block := kind.build(context))])

    def only(self, names: Collection[str]) -> "Model":
        """The model of some of the blocks."""
        return Model(self.context, [block for block in self.blocks.values() if block.name in names])

    def for_curves(self, recordings: Recordings) -> "Model":
        """The same qubit, seen in other curves."""
        return self._in(replace(self.context, recordings=recordings))

    def with_flaws(self, flaws: Collection[str]) -> "Model":
        """The same qubit and curves, with these flaws allowed for and no others."""
        names = frozenset(flaws)
        return self if names == self.context.flaws else self._in(replace(self.context, flaws=names))

    def including(self, block: Block) -> "Model":
        """The model with one more block of the qubit."""
        blocks = self.blocks | {block.name: block}
        return Model(self.context, [blocks[kind.name] for kind in BLOCKS if kind.name in blocks])

    def _in(self, context: Context) -> "Model":
        blocks = (
            self.blocks.get(kind.name) if kind.of_qubit else kind.build(context) for kind in BLOCKS
        )
        return Model(context, [block for block in blocks if block])

    @property
    def qubit_blocks(self) -> list[str]:
        return [name for name, block in self.blocks.items() if block.of_qubit]

    def named(self, parameters: Parameters) -> dict[str, Values]:
        """Each block's parameters, as views."""
        shared, own, kinds = parameters
        return {
            name: Values(shared[:, columns.shared], own[..., columns.own], kinds)
            for name, columns in self.columns.items()
        }

    def pack(self, named: Mapping[str, Values], kinds: Array) -> Parameters:
        """The inverse of `named`. Blocks that are not given start at 0; strangers are ignored."""
        runs, slots = kinds.shape
        shared = np.zeros((runs, self.n_fixed + SLOT * slots))
        own = np.zeros((runs, len(self.context.recordings), self.n_own))
        for name in self.columns.keys() & named.keys():
            columns, values = self.columns[name], named[name]
            shared[:, columns.shared] = values.shared
            if self.blocks[name].n_own and values.own.size:
                own[..., columns.own] = values.own
        return Parameters(shared, own, kinds)

    def prior(self, choice: PriorChoice) -> Gaussian:
        """The prior of the shared parameters: means (R, D) and precisions (R, D, D)."""
        runs, size = len(choice.kinds), self.n_fixed + SLOT * choice.kinds.shape[1]
        mean, precision = np.zeros((runs, size)), np.zeros((runs, size, size))
        for name, block in self.blocks.items():
            place = self.columns[name].shared
            mean[:, place], precision[:, place, place] = block.prior(choice)
        return Gaussian(mean, precision)

    def own_spreads(self, flaws: Mapping[str, Array], runs: int) -> Array:
        """The prior spreads (R, C, K) of the own parameters, given each flaw's (C,) or (R, C)."""
        shape = runs, len(self.context.recordings)
        parts = (
            block.own_spreads(np.broadcast_to(flaws.get(name, 0.0), shape))
            for name, block in self.blocks.items()
        )
        return np.concatenate([*parts], axis=-1)

    def quantities(self, parameters: Parameters) -> dict[str, Array]:
        """The physical value of everything but the spectrum, by name: (R, C) arrays. What
        several blocks say of one quantity adds up."""
        totals: dict[str, Array] = defaultdict(lambda: np.zeros(parameters.own.shape[:2]))
        for name, values in self.named(parameters).items():
            for quantity, value in self.blocks[name].quantities(values).items():
                totals[quantity] += value
        return dict(totals)

    def predict(
        self, parameters: Parameters, probes: Probes, blocks: Collection[str] | None = None
    ) -> Linearised:
        """The signal at the points, from all blocks or from the named ones alone."""
        return self._evaluate(parameters, probes, blocks or self.blocks, ())

    def linearise(
        self, parameters: Parameters, probes: Probes, slopes: Collection[str] | None = None
    ) -> Linearised:
        """The signal with its slopes: in all blocks, or in the named ones and 0 in the rest."""
        wanted = self.blocks if slopes is None else slopes
        return self._evaluate(parameters, probes, self.blocks, wanted)

    def _evaluate(
        self,
        parameters: Parameters,
        probes: Probes,
        blocks: Collection[str],
        slopes: Collection[str],
    ) -> Linearised:
        terms = [
            (term if name in slopes else term._replace(by_shared=None, by_own=None), columns)
            for (name, values), columns in zip(
                self.named(parameters).items(), self.columns.values(), strict=True
            )
            if name in blocks
            for term in self.blocks[name].terms(values, probes, name in slopes)
        ]
        runs, size = parameters.shared.shape
        return Linearised(terms, (runs, len(probes)), (size, self.n_own), probes.is_record)
