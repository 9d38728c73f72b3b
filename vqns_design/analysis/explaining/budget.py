"""What makes a sequence decay: each cause's share of −ln |C|."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vqns_design.analysis.explaining.components import LEVEL
from vqns_design.analysis.explaining.lifetimes import envelope_t2
from vqns_design.arrays import Array
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.errors import InputError
from vqns_design.inference.ensemble import TINY
from vqns_design.inference.intervals import Interval, summary
from vqns_design.model.components import KINDS, Components, slots
from vqns_design.model.damping import FOUND_LOSS, PulseLoss, Relaxation
from vqns_design.model.sources import Source
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.units import format_frequency

if TYPE_CHECKING:
    from vqns_design.analysis.explaining.explanation import Explanation

# What the named components leave is listed from this share up.
_LEAST_REST = 0.02


class Budget(NamedTuple):
    """At a total `time` in seconds: the `coherence`, and the `shares` of −ln |C| by cause."""

    sequence: PulseSequence
    time: float
    coherence: Interval
    shares: dict[str, Interval]


def _decay(factor: Array) -> Array:
    return -np.log(np.maximum(np.abs(factor), TINY))


def _other_causes(explanation: "Explanation", probes: Probes) -> dict[str, Array]:
    """The sources, T1 and the pulses."""
    model, draws = explanation.model, explanation.draws
    named, causes = model.named(draws)[Components.name], dict[str, Array]()
    for slot, name in enumerate(named.kinds[0]):
        kind, values = KINDS[name], slots(named)[:, slot]
        if isinstance(kind, Source) or kind is FOUND_LOSS:
            center = kind.place(np.median(values, 0))[0]
            label = f"{kind.family} at {format_frequency(center)}" if center else kind.family
            causes[label] = causes.get(label, 0) + _decay(kind.effect(values, probes))
    for label, name in (("T1", Relaxation.name), (PulseLoss.name, PulseLoss.name)):
        if name in model.blocks:
            own = model.predict(draws, probes, [name]).decay_exponent
            causes[label] = causes.get(label, 0) + own
    return causes


def budget(explanation: "Explanation", sequence: PulseSequence | str, time: float | None) -> Budget:
    """See `Explanation.budget`."""
    played, model = as_sequence(sequence), explanation.model
    if played.kind in ("frequency record", "relaxation"):
        raise InputError(f"{played} shows no dephasing. Give a pulse sequence, such as cpmg8.")
    if time is None:
        time = envelope_t2(explanation.estimate, played)
        time = float(played.snap(np.array(time))) if isinstance(played, Train) else time
    if not 0 < time < np.inf:
        raise InputError(f"The time must be above 0, such as 20us, not {time:g} s.")
    probes = Probes([(experiment_of(played), np.array([time]))])
    whole = model.predict(explanation.draws, probes, model.qubit_blocks)
    causes = {c.label: c.attenuations(probes) for c in explanation.components}
    causes |= _other_causes(explanation, probes)
    shares = {name: own[:, 0] / whole.decay_exponent[:, 0] for name, own in causes.items()}
    if np.median(rest := 1 - sum(shares.values())) > _LEAST_REST:
        is_static = explanation.has_static_noise and not played.n_pulses
        shares["slower noise" if is_static else "other noise"] = np.asarray(rest)
    intervals = {k: Interval(*np.clip(summary(v, LEVEL), 0, 1).tolist()) for k, v in shares.items()}
    ranked = sorted(intervals.items(), key=lambda pair: -pair[1].value)
    return Budget(played, time, summary(whole.signal[:, 0], LEVEL), dict(ranked))
