"""The coherence that an ensemble predicts for any experiment, and its T2."""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.errors import InputError
from vqns_design.inference.ensemble import TINY, Ensemble
from vqns_design.inference.intervals import Interval, IntervalRule, central_interval, quantile
from vqns_design.model.damping import Relaxation
from vqns_design.model.drift import RelaxationDrift, Strength
from vqns_design.model.linearised import Linearised
from vqns_design.physics.protocols import NO_COHERENCE, Train
from vqns_design.physics.sequences import MAX_PULSES, PulseSequence

# T2 is looked for until the passband is this far below the comb, where any spectrum is flat.
_BEYOND_COMB = 300
# Times in each e-fold: as many as resolve the filter, within these bounds.
_TIMES_PER_EFOLD = (30, 300)
# Over the slowest rate: a time by which a steady decay is long over.
_DECAY_TIMES = 20


def _require_decay(ensemble: Ensemble, sequence: PulseSequence) -> None:
    if sequence.kind == "frequency record":
        raise InputError(NO_COHERENCE)
    if sequence.kind == "relaxation" and Relaxation.name not in ensemble.model.blocks:
        raise InputError("This fit has no T1. Add a T1 curve, or set --t1.")


def under(ensemble: Ensemble, sequence: PulseSequence, times: Array, varied: bool = False) -> Array:
    """The coherence (R, P) of each run at total `times` (s), which are flattened.

    If `varied`, each run draws a noise strength and a T1 of its own, as a new curve would.
    """
    _require_decay(ensemble, sequence)
    qubit = ensemble.of_qubit(Probes([(experiment_of(sequence), times)]))
    return as_new_curve(ensemble, qubit) if varied else qubit.signal


def as_new_curve(ensemble: Ensemble, qubit: Linearised) -> Array:
    """The coherence (R, P) of the `qubit`, with a noise strength and a T1 drawn for each run."""
    # Normal quantiles in a fixed, scrambled order, so that the same question gets the same answer.
    draws = scipy.special.ndtri((np.arange(len(ensemble)) + 0.5) / len(ensemble))
    rng = np.random.default_rng(0)
    strength, pace = (
        np.exp(rng.permutation(draws) * ensemble.usual_spreads(flaw.name))[:, None]
        for flaw in (Strength, RelaxationDrift)
    )
    return qubit.with_strength(strength, pace)


def _decays(coherence: Array) -> Array:
    return np.maximum(-np.log(np.maximum(coherence, TINY)), TINY)


def middle_coherence(runs: Array, rule: IntervalRule) -> Array:
    """The solver's rule applies to −ln C, where no run goes below zero."""
    return np.where((runs < 0).any(0), quantile(runs, 0.5), np.exp(-rule.middle(_decays(runs))))[()]


def coherence_range(runs: Array, rule: IntervalRule, level: float) -> tuple[Array, Array]:
    """The (low, high) at a `level` of the `runs` (R, ...), taken as `middle_coherence` is."""
    by_decay = np.exp(-np.array(rule.range(_decays(runs), level)))[::-1]
    low, high = np.where((runs < 0).any(0), np.clip(central_interval(runs, level), -1, 1), by_decay)
    return low, high


def _sweep_times(ensemble: Ensemble, experiment: Decoupling) -> Array:
    centers = ensemble.comb.centers
    shortest = max(1 / centers[-1], experiment.sequence.shortest_time)
    longest = max(float(experiment.time_at(centers[0] / _BEYOND_COMB)), 3 * shortest)
    density = np.clip(experiment.selectivity(np.array(longest)), *_TIMES_PER_EFOLD)
    return np.geomspace(shortest, longest, int(density * np.log(longest / shortest)))


def _times_across_decay(ensemble: Ensemble, sequence: PulseSequence) -> Array:
    """Rising total times in seconds, from before any run has decayed until all have."""
    if isinstance(experiment := experiment_of(sequence), Decoupling):
        return _sweep_times(ensemble, experiment)
    shortest = max(1 / ensemble.comb.centers[-1], sequence.shortest_time)
    if isinstance(sequence, Train):
        longest = float(sequence.times_of(MAX_PULSES))
    else:
        rates = ensemble.quantity(Relaxation.name)[:, 0]
        if sequence.kind == "spin lock":
            rates = rates + ensemble.spectra(sequence.passband(np.ones(1)))[:, 0]
        longest = max(_DECAY_TIMES / rates.min(), 3 * shortest)
    times = np.geomspace(shortest, longest, int(_TIMES_PER_EFOLD[0] * np.log(longest / shortest)))
    return np.unique(sequence.snap(times)) if isinstance(sequence, Train) else times


def decay_curves(
    ensemble: Ensemble, sequence: PulseSequence, varied: bool = False
) -> tuple[Array, Array]:
    """Total times (T,) in seconds that span the decay, and each run's −ln C there, (R, T)."""
    _require_decay(ensemble, sequence)
    times = _times_across_decay(ensemble, sequence)
    return times, _decays(under(ensemble, sequence, times, varied))


def first_crossings(times: Array, decays: Array, sequence: PulseSequence) -> Array:
    """When each run of `decay_curves` first reaches 1, (R,)."""
    log_decays = np.log(decays)
    # A train may outlive its longest member, and then goes on at the same rate.
    beyond = np.exp(-log_decays.max(1).clip(max=0)) if sequence.kind == "train" else 1
    log_decays[:, -1] = np.maximum(log_decays[:, -1], 0)
    after = np.maximum((log_decays >= 0).argmax(1), 1)
    logs = np.log(times)
    crossings = [
        logs[0] if run[0] >= 0 else np.interp(0, run[k - 1 : k + 1], logs[k - 1 : k + 1])
        for run, k in zip(log_decays, after, strict=True)
    ]
    return np.exp(crossings) * beyond


def predicted_t2(ensemble: Ensemble, sequence: PulseSequence, level: float) -> Interval:
    """The total time in seconds at which each run first falls to 1/e, summed up over the runs."""
    crossings = first_crossings(*decay_curves(ensemble, sequence, varied=True), sequence)
    low, high = ensemble.intervals.range(crossings, level)
    return Interval(float(ensemble.intervals.middle(crossings)), float(low), float(high))
