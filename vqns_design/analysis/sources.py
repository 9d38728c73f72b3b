"""Sources that are not Gaussian noise, gathered from the runs that hold them."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vqns_design.analysis.shares import POSSIBLE_SHARE, SIGNIFICANT_SHARE
from vqns_design.arrays import Array
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Interval, summary
from vqns_design.model import sources
from vqns_design.model.components import KINDS, Components, slots
from vqns_design.physics.nuclei import likeliest_spin
from vqns_design.units import format_frequency, tagged

# Runs hold the same resonance within this share of its frequency, plus this many times 1/t of the
# longest time. They hold the same fluctuator within this in ln coupling.
_SAME_SHARE, _SAME_WIDTHS, _SAME_COUPLING = 0.01, 3, 0.6
_LEVEL = 0.9


@dataclass(frozen=True, repr=False)
class Source:
    """A coherent spin, a telegraph fluctuator or a tone.

    `kind` is "spin", "fluctuator" or "tone". `frequency` is where a CPMG passband meets it, in
    rad/s, and 0 for a fluctuator. `parameters` are 90% intervals in rad/s, or 1/s for a rate:

    - a spin has "frequency" and its transverse "coupling"; where the field names its `nucleus`, it
      also has the hyperfine "A" and "B", and the "larmor" frequency;
    - a fluctuator has its "coupling" v and its "rate" γ;
    - a tone has "frequency" and "amplitude".

    `runs` are the runs that hold a source here, and `share` their fraction. `rivals` are the other
    kinds that fit too, among which "line" stands for any Gaussian noise. `depth` is the most by
    which it changes a measured coherence.
    """

    kind: str
    frequency: float
    parameters: dict[str, Interval]
    share: float
    depth: float
    rivals: tuple[str, ...] = ()
    nucleus: str | None = None
    runs: tuple[int, ...] = ()

    def __repr__(self) -> str:
        what = f"{self.nucleus} {self.kind}" if self.nucleus else self.kind
        if self.frequency:
            what += f" at {format_frequency(self.frequency)}"
        elif coupling := self.parameters.get("coupling"):
            what += f" coupled by {format_frequency(coupling.value)}"
        return tagged(f"Source: {what}", f"found in {self.share:.0%}")


class _Sighting(NamedTuple):
    run: int
    kind: sources.Source
    values: Array
    position: float
    reach: float


def _sightings(ensemble: Ensemble) -> list[list[_Sighting]]:
    """Of resonances, placed by frequency, and of fluctuators, placed by ln coupling."""
    named = ensemble.model.named(ensemble.parameters)[Components.name]
    resolution = _SAME_WIDTHS / (ensemble.model.dataset.probes.longest or np.inf)
    resonances, fluctuators = [], []
    for (run, slot), name in np.ndenumerate(named.kinds):
        kind, values = KINDS.get(str(name)), slots(named)[run, slot]
        if isinstance(kind, sources.Resonance):
            center = kind.place(values)[0]
            resonances.append(
                _Sighting(run, kind, values, center, _SAME_SHARE * center + resolution)
            )
        elif isinstance(kind, sources.Source):
            position = values[sources.LOG_STRENGTH]
            fluctuators.append(_Sighting(run, kind, values, position, _SAME_COUPLING))
    return [resonances, fluctuators]


def _groups(sightings: list[_Sighting]) -> list[list[_Sighting]]:
    """The tightest group first, with at most one sighting from each run."""
    groups = []
    while sightings:
        runs, positions, reach = np.array([(s.run, s.position, s.reach) for s in sightings]).T
        closeness = np.maximum(1 - np.abs(positions[:, None] - positions) / reach[:, None], 0)
        support = sum(closeness[:, runs == run].max(1) for run in np.unique(runs))
        near = closeness[np.argmax(support)]
        order = np.argsort(-near, kind="stable")[: np.count_nonzero(near)]
        members = set(order[np.unique(runs[order], return_index=True)[1]].tolist())
        groups.append([sightings[k] for k in sorted(members)])
        sightings = [s for k, s in enumerate(sightings) if k not in members]
    return groups


def _depth(sighting: _Sighting, ensemble: Ensemble) -> float:
    """In the sighting's own run, with and without it."""
    run, depth = ensemble.take(np.array([sighting.run])), 0.0
    for _, probes in ensemble.model.dataset.chunks:
        factor = sighting.kind.effect(sighting.values[None], probes)[0]
        whole = run.of_qubit(probes).signal[0]
        without = np.divide(whole, factor, out=np.zeros_like(whole), where=factor != 0)
        depth = max(depth, float(np.abs(without - whole).max()))
    return depth


def _of_commonest_kind(group: list[_Sighting]) -> list[_Sighting]:
    """In the order of their positions."""
    family = Counter(s.kind.family for s in group).most_common(1)[0][0]
    kind = Counter(s.kind for s in group if s.kind.family == family).most_common(1)[0][0]
    return sorted((s for s in group if s.kind is kind), key=lambda s: s.position)


def _pooled(group: list[_Sighting], ensemble: Ensemble) -> Source:
    families, members = Counter(s.kind.family for s in group), _of_commonest_kind(group)
    kind = members[0].kind
    values = kind.parameters(np.array([s.values for s in members]))
    parameters = {name: summary(samples, _LEVEL) for name, samples in values.items()}
    rivals = [name for name, _ in families.most_common()[1:]]
    rivals += ["line"] * (len(group) <= (1 - POSSIBLE_SHARE) * len(ensemble))
    nucleus, field = None, ensemble.model.context.settings.field
    if kind is sources.NUCLEUS and field:
        nucleus = str(likeliest_spin(np.array([parameters["larmor"].value]), field).species[0])
    return Source(
        kind.family,
        parameters["frequency"].value if "frequency" in parameters else 0.0,
        parameters,
        len(group) / len(ensemble),
        _depth(members[len(members) // 2], ensemble),
        tuple(rivals),
        nucleus,
        tuple(s.run for s in group),
    )


def find_sources(ensemble: Ensemble) -> list[Source]:
    """Every source that any run holds, the most significant first."""
    found = [_pooled(group, ensemble) for own in _sightings(ensemble) for group in _groups(own)]
    return sorted(found, key=lambda source: -source.share * source.depth)


def established_components(ensemble: Ensemble) -> list[tuple[sources.Source, Array]]:
    """For each source that most runs hold, its kind and the parameters (4,) of its middle run."""
    groups = (group for own in _sightings(ensemble) for group in _groups(own))
    held = (_of_commonest_kind(g) for g in groups if len(g) >= SIGNIFICANT_SHARE * len(ensemble))
    return [(own[0].kind, own[len(own) // 2].values) for own in held]
