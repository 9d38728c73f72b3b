"""Spins and tones that may be the alias of another."""

import numpy as np

from vqns_design.analysis.findings import Finding
from vqns_design.analysis.sources import established_components
from vqns_design.arrays import Array
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise
from vqns_design.model.components import ABSENT, Components, slots
from vqns_design.model.sources import Resonance
from vqns_design.units import format_frequency

# A source at 1/k of the frequency makes every k-th dip of a sweep, and none of the others.
_ALIAS_ORDERS = (3, 5)
# In errors: those other dips would be plain to see. They are missing if the data show under this
# share of the depth that they show in the common ones.
_VISIBLE, _MISSING = 5.0, 0.4


def _dips(ensemble: Ensemble, values: Array) -> Array:
    """What the source with these `values` does to the signal (P,), in the run that has them."""
    is_it = (slots(ensemble.model.named(ensemble.parameters)[Components.name]) == values).all(-1)
    runs = is_it.any(1).nonzero()[0][[0, 0]]
    pair = ensemble.parameters.take(runs)
    pair.kinds[1, is_it[runs[0]]] = ABSENT
    chunks = ensemble.model.dataset.chunks
    return np.concatenate(
        [np.subtract(*ensemble.model.predict(pair, c.probes).signal) for c in chunks]
    )


def aliased_sources(ensemble: Ensemble, noise: Noise) -> list[Finding]:
    """A source of whose dips the data show only every third, or every fifth."""
    dataset = ensemble.model.dataset
    misses = (dataset.values - ensemble.fitted) / noise.sigma
    for kind, values in established_components(ensemble):
        if not isinstance(kind, Resonance):
            continue
        center, dips = kind.place(values)[0], _dips(ensemble, values) / noise.sigma
        harmonics = 2 * (center / dataset.probes.passbands // 2) + 1
        for order in _ALIAS_ORDERS:
            parts = [dips * (is_common == (harmonics % order == 0)) for is_common in (True, False)]
            if min(map(np.linalg.norm, parts)) < _VISIBLE:
                continue
            common, others = (1 + own @ misses / (own @ own) for own in parts)
            if others < _MISSING * common:
                reason = (
                    f"The data lack many dips of the {kind.family} at {format_frequency(center)}, "
                    f"so it is likely an alias of one at {format_frequency(center / order)}."
                )
                fix = " Give --field." * (not ensemble.model.context.settings.field)
                return [Finding("doubtful", "alias", reason + fix)]
    return []
