"""The coherence that an ensemble predicts for any experiment, and its T2."""

from collections.abc import Callable

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import TINY, Ensemble
from vqns_design.inference.intervals import Interval
from vqns_design.model.linearised import Linearised
from vqns_design.physics.sequences import PulseSequence

# T2 is looked for until the passband is this far below the comb, where any spectrum is flat.
_BEYOND_COMB = 300
# Times in each e-fold: as many as resolve the filter, within these bounds.
_TIMES_PER_EFOLD = (30, 300)


def under(ensemble: Ensemble, sequence: PulseSequence, times: Array) -> Linearised:
    """What the qubit does in each run at total `times` (s), which are flattened."""
    return ensemble.of_qubit(Probes([(Decoupling(sequence), times)]))


def by_decay(coherence: Array, rule: Callable[[Array], Array]) -> Array:
    """Apply a rule for positive quantities to the runs' −ln C, and return the matching C."""
    return np.exp(-rule(np.maximum(-np.log(coherence), TINY)))


def predicted_t2(ensemble: Ensemble, sequence: PulseSequence, level: float) -> Interval:
    """The total time in seconds at which each run first falls to 1/e, summed up over the runs."""
    experiment, centers = Decoupling(sequence), ensemble.comb.centers
    shortest = max(1 / centers[-1], sequence.shortest_time)
    longest = max(float(experiment.time_at(centers[0] / _BEYOND_COMB)), 3 * shortest)
    density = np.clip(experiment.selectivity(np.array(longest)), *_TIMES_PER_EFOLD)
    times = np.geomspace(shortest, longest, int(density * np.log(longest / shortest)))
    coherence = under(ensemble, sequence, times).signal
    log_decays = np.log(np.maximum(-np.log(np.maximum(coherence, TINY)), TINY))
    log_decays[:, -1] = np.maximum(log_decays[:, -1], 0)
    after = np.maximum((log_decays >= 0).argmax(1), 1)
    crossings = np.array(
        [
            times[0] if run[0] >= 0 else np.interp(0, run[k - 1 : k + 1], times[k - 1 : k + 1])
            for run, k in zip(log_decays, after, strict=True)
        ]
    )
    low, high = ensemble.intervals.range(crossings, level)
    return Interval(float(ensemble.intervals.middle(crossings)), float(low), float(high))
