"""The times over which each experiment decays."""

from collections.abc import Hashable

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import Ensemble
from vqns_design.physics.sequences import PulseSequence

# −ln C at which a decay starts to show, and at which nothing is left to measure.
_DECAY_STARTS, _DECAY_ENDS = 0.03, 4.0
# A few runs place a window well enough; their quartiles allow for their doubt.
_RUNS, _QUARTILES = 7, (0.25, 0.75)
# Passbands go this far below the comb, since a qubit can outlive its lowest frequency.
_BELOW_COMB = 4
# Trains longer than this decay alike if their pulse numbers are within this much in ln N.
_LONG_TRAIN, _ALIKE = 16, 0.2
# In radians of the comb's lowest frequency: no train, lock or T1 curve outlasts this.
_LONGEST_TRAIN = 1e4
# Decays are interpolated in their logarithm, so none may be 0.
_SMALLEST_DECAY = 1e-12
# In ln t. A window spans at least the first. Before the second, a point shows only the readout and
# the pulses, and would draw the next fit's comb after it.
_WINDOW_SPANS = (1.0, 6.0)


def shared_windows(
    ensemble: Ensemble, sequences: list[PulseSequence], limits: Limits
) -> list[tuple[float, float]]:
    """As `decay_windows`, with one window for long trains that are nearly the same."""

    def kind(s: PulseSequence) -> Hashable:
        if (count := s.n_pulses) <= _LONG_TRAIN or s.family == "custom" or s.kind != "sweep":
            return s
        return s.family, count % 2, s.pulse_width, round(np.log(count) / _ALIKE)

    samples = {kind(sequence): sequence for sequence in sequences}
    windows = dict(zip(samples, decay_windows(ensemble, [*samples.values()], limits), strict=True))
    return [windows[kind(sequence)] for sequence in sequences]


def _trial_times(sequence: PulseSequence, omega: Array) -> Array:
    """Rising total times, among which any noise at these falling frequencies would end a decay."""
    if sequence.kind == "sweep":
        return Decoupling(sequence).time_at(omega)
    return np.geomspace(1 / omega[0], _LONGEST_TRAIN / omega[-1], 2 * len(omega))


def decay_windows(
    ensemble: Ensemble, sequences: list[PulseSequence], limits: Limits
) -> list[tuple[float, float]]:
    """For each sequence, the playable times (s) from before its decay starts until it has ended."""
    low, high = ensemble.comb.centers[[0, -1]]
    omega = np.geomspace(high, low / _BELOW_COMB, int(np.log(high / low)) + 3)
    # t = 0 comes first, to tell the decay from what the pulses lose at any time.
    probes = Probes(
        (experiment_of(s), np.append(0, limits.snap(s, _trial_times(s, omega)))) for s in sequences
    )
    few = ensemble.take(np.linspace(0, len(ensemble) - 1, _RUNS).astype(int)).of_qubit(probes)
    windows = []
    for part in probes.slices:
        decays, times = few.decay_exponent[:, part], np.log(probes.times[part][1:])
        decays = np.quantile(decays[:, 1:] - decays[:, :1], _QUARTILES, axis=0)
        slow, fast = np.log(np.maximum(decays, _SMALLEST_DECAY))
        last = np.interp(np.log(_DECAY_ENDS), np.minimum.accumulate(slow[::-1])[::-1], times)
        first = np.interp(np.log(_DECAY_STARTS), np.maximum.accumulate(fast), times)
        span = np.clip(last - first, *_WINDOW_SPANS)
        windows.append((float(np.exp(last - span)), float(np.exp(last))))
    return windows
