"""The runs of a fit, each one a whole model of the qubit that explains the data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import Recordings
from vqns_design.inference.intervals import IntervalRule
from vqns_design.model.background import Background
from vqns_design.model.block import Values
from vqns_design.model.comb import Comb
from vqns_design.model.components import KINDS, Components, lorentzians
from vqns_design.model.forward import Model, Parameters, tellable_flaws
from vqns_design.model.linearised import Linearised
from vqns_design.model.settings import ModelSettings
from vqns_design.physics.lorentzians import line_attenuations, line_spectra, line_variances

# Raise this when a change to the model or a solver makes stored ensembles mean something else.
MODEL_VERSION = 3
# Frequencies evaluated at a time, which bounds the memory.
_CHUNK = 4096
# What the model takes a quantity to be where it has no block for it.
_DEFAULTS = {"contrast": 1.0, "strength": 1.0}
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Ensemble:
    """R sets of `parameters` of one `model`, and the solver's rule for their `intervals`.

    `flaws` holds the spread of each flaw that some run allows for, by run and curve (R, C).
    `log_evidence` is ln p(data) in their own units, where the solver knows it.
    """

    model: Model
    parameters: Parameters
    intervals: IntervalRule
    flaws: Mapping[str, Array] = field(default_factory=dict)
    log_evidence: float | None = None

    def __len__(self) -> int:
        return len(self.parameters.shared)

    def take(self, runs: Array) -> "Ensemble":
        """Some of the runs."""
        flaws = {name: spreads[runs] for name, spreads in self.flaws.items()}
        return replace(self, parameters=self.parameters.take(runs), flaws=flaws)

    @property
    def comb(self) -> Comb:
        return self.model.comb

    @cached_property
    def heights(self) -> Array:
        """Of the comb's bumps in 1/s, (R, M). The paper's method has none."""
        values = self.model.named(self.parameters).get(Background.name)
        return np.zeros((len(self), len(self.comb))) if values is None else np.exp(values.shared)

    @cached_property
    def lines(self) -> Array:
        """The rest of S, as Lorentzians (B, d, c, s): (R, n, 4).

        A run that needs fewer has the rest at zero height. One of negative height trims the wings
        of the one before it.
        """
        return lorentzians(self.model.named(self.parameters)[Components.name])

    def spectra(self, omega: Array) -> Array:
        """S of every run in 1/s at the frequencies `omega` in rad/s: (R, frequencies)."""
        parts = []
        for chunk in np.array_split(omega, len(omega) // _CHUNK + 1):
            total = self.heights @ self.comb.spectra(chunk)
            for line in self.lines.swapaxes(0, 1):
                total += line_spectra(line, chunk)
            parts.append(total)
        return np.maximum(np.concatenate(parts, axis=1), TINY)

    def variances(self, omega: Array) -> Array:
        """The variance of β in 1/s² from the S below each `omega` (rad/s): (R, frequencies)."""
        total = self.heights @ self.comb.variances(omega)
        return np.maximum(total + line_variances(self.lines, omega).sum(1), TINY)

    def attenuations(self, probes: Probes) -> Array:
        """χ of those spectra at the points, (R, P)."""
        total = self.heights @ self.comb.attenuations(probes)
        return sum((line_attenuations(line, probes) for line in self.lines.swapaxes(0, 1)), total)

    def of_qubit(self, probes: Probes) -> Linearised:
        """What the qubit does in each run. Its `signal` is the coherence, with no readout."""
        return self.model.predict(self.parameters, probes, self.model.qubit_blocks)

    def usual_spreads(self, flaw: str) -> Array:
        """A flaw's spread in each run (R,), for a curve that is not odd."""
        return np.median(self.flaws[flaw], axis=1) if flaw in self.flaws else np.zeros(len(self))

    @property
    def own_spreads(self) -> Array:
        """The RMS over the runs of the prior spread of each curve's own parameters, (C, K)."""
        return np.sqrt((self.model.own_spreads(self.flaws, len(self)) ** 2).mean(0))

    @property
    def leftover_variance(self) -> Array:
        """What the flaws add to each curve's points beyond what the model follows, (C,)."""
        parts = (self.model.blocks[k].leftover(s.mean(0)) ** 2 for k, s in self.flaws.items())
        return sum(parts, np.zeros(len(self.model.context.recordings)))

    def for_curves(
        self, recordings: Recordings, spreads: Mapping[str, float] | None = None
    ) -> "Ensemble":
        """The same qubit, seen in other curves whose readout is as first guessed. They are as prone
        to each flaw as the measured ones, unless its spread is among `spreads`."""
        told = tellable_flaws(self.model.context.recordings)
        usual: dict[str, Array | float] = {
            name: flaw.untold
            for name, flaw in tellable_flaws(recordings).items()
            if flaw.untold and name not in told
        }
        usual |= {name: self.usual_spreads(name)[:, None] for name in self.flaws}
        shape = len(self), len(recordings)
        flaws = {
            k: np.broadcast_to(size, shape) for k, size in {**usual, **(spreads or {})}.items()
        }
        model = self.model.for_curves(recordings).with_flaws(flaws)
        named = self.model.named(self.parameters)
        kept = {name: named[name] for name in model.qubit_blocks}
        return Ensemble(model, model.pack(kept, self.parameters.kinds), self.intervals, flaws)

    def with_curve_slopes(self, probes: Probes) -> tuple[Linearised, Array]:
        """The runs at these points, and their mean slopes (K, P) in each curve's own parameters,
        in units of the spreads of these."""
        blocks = self.model.blocks.keys() - self.model.qubit_blocks
        linearised = self.model.linearise(self.parameters, probes, blocks)
        spreads = self.own_spreads[probes.curve_index].T
        return linearised, linearised.mean_slopes(blocks)[1] * spreads

    def mean_signal(self, probes: Probes) -> Array:
        """What the measured curves would record at these points, in their own units, (P,)."""
        return self.model.predict(self.parameters, probes).signal.mean(0)

    @cached_property
    def fitted(self) -> Array:
        """`mean_signal` at the data's points."""
        return np.concatenate([self.mean_signal(c.probes) for c in self.model.dataset.chunks])

    @cached_property
    def _quantities(self) -> dict[str, Array]:
        return self.model.quantities(self.parameters)

    def quantity(self, name: str) -> Array:
        """One of the model's named quantities, such as "contrast", by run and curve: (R, C)."""
        absent = np.full(self.parameters.own.shape[:2], _DEFAULTS.get(name, 0.0))
        return self._quantities.get(name, absent)

    def typical(self, name: str) -> Array:
        """Its median over the runs, (C,)."""
        return np.median(self.quantity(name), axis=0)

    def to_arrays(self) -> dict[str, Array]:
        """All that `from_arrays` needs besides the data and the settings."""
        arrays = {"comb": self.comb.centers, "kinds": self.parameters.kinds}
        for name, values in self.model.named(self.parameters).items():
            arrays |= {name: values.shared, f"{name} of each curve": values.own}
        return arrays | {f"{name} spread": spreads for name, spreads in self.flaws.items()}

    @classmethod
    def from_arrays(
        cls,
        arrays: Mapping[str, Array],
        dataset: Dataset,
        settings: ModelSettings,
        intervals: IntervalRule,
    ) -> Self:
        """Raises KeyError or ValueError if the arrays do not suit the model."""
        kinds = arrays["kinds"].astype(str)
        if {*kinds.flat} - {"", *KINDS}:
            raise ValueError("unknown kind of component")
        flaws = {k.removesuffix(" spread"): a for k, a in arrays.items() if k.endswith(" spread")}
        model = Model.of(dataset, Comb(arrays["comb"]), settings, flaws).only(arrays)
        named = {
            name: Values(arrays[name], arrays[f"{name} of each curve"], kinds)
            for name in (*model.blocks, Components.name)
        }
        return cls(model, model.pack(named, kinds), intervals, flaws)
