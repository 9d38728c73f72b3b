"""A block is a named set of parameters that owns its prior, its effect and its slopes.

Its effect enters the signal in one or more of these roles:

    signal = Σ offsets + Π factors · exp(−Π strengths · Σ attenuations − Π paces · Σ relaxations)

At a bin of a frequency record's periodogram, it is instead

    signal = ln(Σ floors + Π strengths · Σ attenuations)
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import Recordings
from vqns_design.model.comb import Comb
from vqns_design.model.flaw import Flaw
from vqns_design.model.settings import ModelSettings


class Role(Enum):
    ATTENUATION = auto()
    STRENGTH = auto()
    FACTOR = auto()
    OFFSET = auto()
    RELAXATION = auto()
    PACE = auto()
    FLOOR = auto()


class Term(NamedTuple):
    """A block's effect `value` (R, P), and its slopes in the block's parameters.

    `by_shared` is (R, n_shared, P), and `by_own` (R, n_own, P) is in each point's own curve's.
    Slopes that are the same in every run may lack the first axis. `by_shared` is still to be
    multiplied by `scale` (R, n_shared) if there is one, which spares a large array.
    """

    role: Role
    value: Array
    by_shared: Array | None = None
    by_own: Array | None = None
    scale: Array | None = None


class Values(NamedTuple):
    """One block's parameters: `shared` (R, n_shared) and each curve's `own` (R, C, n_own).

    `kinds` (R, L) says what each of the runs' components is.
    """

    shared: Array
    own: Array
    kinds: Array


class PriorChoice(NamedTuple):
    """What a trial fit assumes: the background's `roughness` (R,), and for its components their
    `kinds` (R, L) and the `anchors` (R, L, 4) about which their priors lie."""

    roughness: Array
    kinds: Array
    anchors: Array


class Gaussian(NamedTuple):
    """A prior on n parameters: `mean` (R, n) and `precision` (R, n, n), or one for all runs."""

    mean: Array
    precision: Array


@dataclass(frozen=True)
class Context:
    """What blocks are built from. `recordings` are the data's, or those of curves to predict.
    `flaws` names the blocks whose flaw is to be allowed for."""

    dataset: Dataset
    recordings: Recordings
    comb: Comb
    settings: ModelSettings
    flaws: frozenset[str] = frozenset()


class Block(ABC):
    """List a subclass in `forward.BLOCKS`, and the fit, the predictions and the advice use it."""

    name: ClassVar[str]
    of_qubit: ClassVar[bool]
    """True if it acts on any experiment on the qubit, and False if it belongs to given curves."""
    n_shared = 0
    n_own = 0
    """Parameters that each curve has of its own. Their prior is normal about 0."""
    flaw: ClassVar[Flaw | None] = None
    """Set if the spread of those is to be learnt."""

    @classmethod
    @abstractmethod
    def build(cls, context: Context) -> Self | None:
        """The block, or None where it has nothing to do."""

    @abstractmethod
    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        """Its effect at the points. Slopes may be left out unless asked for."""

    def prior(self, choice: PriorChoice) -> Gaussian:
        """The prior of the shared parameters."""
        return Gaussian(np.zeros(self.n_shared), np.eye(self.n_shared))

    def own_spreads(self, sizes: Array) -> Array:
        """The prior's standard deviations (..., C, n_own), given the flaw's `sizes` (..., C)."""
        return np.ones((*sizes.shape, self.n_own))

    def leftover(self, sizes: Array) -> Array:
        """The standard deviation (C,), in the curves' units, of the part of a flaw with these
        `sizes` (C,) that its parameters cannot follow."""
        return np.zeros_like(sizes)

    @classmethod
    def shows_in(cls, recordings: Recordings) -> Array:
        """The curves (C,) that could show the flaw."""
        return recordings.family != "frequency record"

    @classmethod
    def can_tell_flaw(cls, recordings: Recordings) -> bool:
        return bool(cls.flaw and cls.shows_in(recordings).sum() >= cls.flaw.fewest_curves)

    @classmethod
    def expects_flaw(cls, recordings: Recordings) -> bool:
        """Whether the flaw is likely before the data are seen."""
        return False

    def quantities(self, values: Values) -> dict[str, Array]:
        """What the parameters mean physically, by name, as (R, C) or (R, 1) arrays."""
        return {}
