"""T2, Tφ and the stretch exponent of each measured sequence, and the growth of T2 with N.

They are those of the decay's envelope, without the dips of narrow lines, spins and tones.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vqns_design.analysis.coherence import decay_curves, first_crossings
from vqns_design.analysis.explaining.components import LEVEL, positive_interval
from vqns_design.arrays import Array
from vqns_design.data.dataset import PASSBAND_REACH
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Interval, summary
from vqns_design.model.component import NARROW
from vqns_design.model.components import ABSENT, KINDS, Components, slots
from vqns_design.model.damping import FOUND_LOSS, PulseLoss, Relaxation
from vqns_design.physics.sequences import PulseSequence

if TYPE_CHECKING:
    from vqns_design.analysis.estimate import Estimate

# More rows than this are thinned evenly in ln N.
_MOST_SEQUENCES = 8
# The stretch exponent is the slope of ln(−ln C) between these −ln C: C = 0.8 and 0.15.
_STRETCH_RANGE = (0.22, 1.9)
# A T2 this many times the longest time measured rests on extrapolation, which is vague if its
# interval spans this factor.
_FAR_BEYOND, _VAGUE = 1.5, 2.0


class Lifetime(NamedTuple):
    """Times are total times in seconds. `t_phi` is T2 without relaxation and the pulses' loss, or
    None where T1 is unknown. The `stretch` exponent is p in C = C(0)·exp[−(t/T)^p]."""

    sequence: PulseSequence
    t2: Interval
    t_phi: Interval | None
    stretch: Interval
    is_extrapolated: bool

    @property
    def is_known(self) -> bool:
        """False if T2 is extrapolated so far that its interval means little."""
        return not (self.is_extrapolated and self.t2.high > _VAGUE * self.t2.low)


class Lifetimes(NamedTuple):
    """The `exponent` is γ in T2 ∝ N^γ, over the sequences of CPMG's timing whose T2 was reached,
    and `dephasing_exponent` that of Tφ. Each is None with fewer than two of them."""

    rows: tuple[Lifetime, ...]
    exponent: Interval | None
    dephasing_exponent: Interval | None


def _without(ensemble: Ensemble, is_dropped: Array) -> Ensemble:
    kinds = np.where(is_dropped, ABSENT, ensemble.parameters.kinds)
    return replace(ensemble, parameters=ensemble.parameters._replace(kinds=kinds))


def _envelope(estimate: "Estimate") -> Ensemble:
    """A line far above all that was probed or found stays, since only its smooth wing is felt."""
    ensemble, found = estimate.ensemble, [peak.center for peak in estimate.peaks]
    found += [source.frequency for source in estimate.sources]
    highest = PASSBAND_REACH * max(estimate.dataset.probed_band()[1], *found, 0)
    named = ensemble.model.named(ensemble.parameters)[Components.name]
    is_narrow = np.zeros(named.kinds.shape, dtype=bool)
    for index, name in np.ndenumerate(named.kinds):
        if name != ABSENT:
            center, width = KINDS[str(name)].place(slots(named)[index])
            is_narrow[index] = width < NARROW * center and center < highest
    return _without(ensemble, is_narrow)


def _lossless(ensemble: Ensemble, blocks: set[str]) -> Ensemble:
    """Without a loss at each pulse, and without these `blocks`."""
    kept = ensemble.model.only(ensemble.model.blocks.keys() - blocks - {PulseLoss.name})
    parameters = kept.pack(ensemble.model.named(ensemble.parameters), ensemble.parameters.kinds)
    ensemble = replace(ensemble, model=kept, parameters=parameters)
    return _without(ensemble, parameters.kinds == FOUND_LOSS.name)


def _times_to(ensemble: Ensemble, sequence: PulseSequence, *decays: float) -> list[Array]:
    """When each run (R,) reaches each of these −ln C."""
    times, curves = decay_curves(ensemble, sequence)
    return [first_crossings(times, curves / decay, sequence) for decay in decays]


def envelope_t2(estimate: "Estimate", sequence: PulseSequence) -> float:
    """In seconds."""
    return float(np.median(_times_to(_lossless(_envelope(estimate), set()), sequence, 1)[0]))


def _measured(estimate: "Estimate") -> dict[PulseSequence, float]:
    """The sequences to list, each with the longest time for which it was measured."""
    longest: dict[PulseSequence, float] = {}
    for curve in estimate.measurements:
        if curve.sequence.kind in ("sweep", "train", "spin lock"):
            longest[curve.sequence] = max(longest.get(curve.sequence, 0), curve.times.max())
    ranked = sorted(longest, key=lambda s: (s.kind != "sweep", s.kind, float(s.passband(1.0))))
    if len(ranked) > _MOST_SEQUENCES:
        turns = np.linspace(0, len(ranked) - 1, _MOST_SEQUENCES).round().astype(int)
        ranked = [ranked[k] for k in turns]
    return {sequence: longest[sequence] for sequence in ranked}


def _growth(rows: list[Lifetime], times: list[Array]) -> Interval | None:
    used = [
        k
        for k, row in enumerate(rows)
        if row.sequence.kind == "sweep" and row.sequence.has_cpmg_timing and not row.is_extrapolated
    ]
    pulses = [rows[k].sequence.n_pulses for k in used]
    if len(set(pulses)) < 2:
        return None
    return summary(np.polyfit(np.log(pulses), np.log([times[k] for k in used]), 1)[0], LEVEL)


def lifetimes(estimate: "Estimate") -> Lifetimes:
    """See `Explanation.lifetimes`."""
    envelope, rows, t2s, t_phis = _envelope(estimate), [], [], []
    pure = _lossless(envelope, {Relaxation.name}) if estimate.t1 else None
    for sequence, longest in _measured(estimate).items():
        # In a sweep the pulses lower the whole curve, and are no part of its decay.
        shown = _lossless(envelope, set()) if sequence.kind == "sweep" else envelope
        t2, early, late = _times_to(shown, sequence, 1, *_STRETCH_RANGE)
        stretch = np.ptp(np.log(_STRETCH_RANGE)) / np.maximum(np.log(late / early), 1e-3)
        t2s.append(t2)
        t_phis += _times_to(pure, sequence, 1) if pure else []
        rows.append(
            Lifetime(
                sequence,
                positive_interval(t2),
                positive_interval(t_phis[-1]) if pure else None,
                positive_interval(stretch),
                bool(np.median(t2) > _FAR_BEYOND * longest),
            )
        )
    return Lifetimes(tuple(rows), _growth(rows, t2s), _growth(rows, t_phis) if pure else None)
