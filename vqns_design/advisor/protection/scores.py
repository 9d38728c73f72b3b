"""What a sequence loses in one total time, in each run of an ensemble.

A decay is χ = −ln(coherence), with the noise, the sources, T1 and the pulses all counted. Sequences
are ranked by its mean over the runs: a sequence that fails in a few runs then loses, whereas the
mean coherence would reward a gamble wherever little is left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vqns_design.analysis.coherence import as_new_curve, coherence_range, middle_coherence
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import TINY
from vqns_design.inference.intervals import Interval
from vqns_design.model.linearised import Linearised
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence

# Relative: how far a line may drift against the timing, as a magnetic field does within a day.
DRIFT = 1e-3
# A source that takes the coherence below zero has flipped the qubit, and is not protection. This
# is added to χ there, so that it counts as under 1%.
_FLIPPED = 5.0
# So little of a filter above the comb is its far tail. Noise there costs the same for each pulse,
# whatever the timing, and the fit has taken that from the data.
_FAR_TAIL = 0.05
# The probability with which each interval of `protect` holds.
LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Trial:
    """A `sequence` as it is played, and the `design` from which it was rounded to the clock.

    The `qubit` and the `decays` (R, 3) are at the total time, a little less and a little more.
    `filter` (M,) is the χ of each bump of the comb at unit height, in seconds.
    """

    design: PulseSequence
    sequence: PulseSequence
    qubit: Linearised
    decays: Array
    filter: Array

    @cached_property
    def score(self) -> float:
        """The mean χ over the runs and the three times, so that a narrow revival does not win."""
        return float(self.decays.mean())


class Scorer:
    """For one `estimate` and `duration` (s), which is uncertain by a `tick` (s) or by DRIFT."""

    def __init__(self, estimate: Estimate, duration: float, tick: float | None) -> None:
        self.estimate, self.ensemble, self.duration = estimate, estimate.ensemble, duration
        self.slip = min(max(DRIFT * duration, tick or 0), duration / 2)
        self.is_seen = estimate.constrained(self.ensemble.comb.centers)
        self._trials: dict[PulseSequence, Trial] = {}

    def _beyond_comb(self, pulses: Array) -> Array:
        """The share (P,) of each filter that lies above the comb, from its mean of 4N/ω²."""
        top = self.ensemble.comb.centers[-1]
        share = np.minimum(4 * pulses / (np.pi * top * self.duration), 1)
        return np.maximum(share - _FAR_TAIL, 0) / (1 - _FAR_TAIL)

    def _decays(self, qubit: Linearised, probes: Probes) -> Array:
        # Above the comb every run falls to nothing, which is no knowledge: S is continued flat.
        unknown = (
            self.ensemble.heights[:, -1:] * self._beyond_comb(probes.pulses) * probes.times / 2
        )
        return np.maximum(qubit.decay_exponent, TINY) + unknown + _FLIPPED * (qubit.signal < 0)

    def screen(self, designs: Sequence[PulseSequence]) -> Array:
        """The mean χ of many evenly spaced `designs`, off the clock and at the total time alone."""
        # As points of trains they are evaluated in one pass.
        alike = (
            design
            if design.block_gap
            else Train.at(design.family, self.duration / design.n_pulses).with_pulse_width(
                design.pulse_width
            )
            for design in designs
        )
        probes = Probes((experiment_of(each), np.array([self.duration])) for each in alike)
        return self._decays(self.ensemble.of_qubit(probes), probes).mean(0)

    def trial(self, design: PulseSequence, sequence: PulseSequence) -> Trial:
        """The `sequence`, which is how the `design` is played."""
        if sequence not in self._trials:
            shorter = max(self.duration - self.slip, min(sequence.shortest_time, self.duration))
            times = np.array([self.duration, shorter, self.duration + self.slip])
            probes = Probes([(experiment_of(sequence), times)])
            qubit, bumps = self.ensemble.of_qubit(probes), self.ensemble.comb.attenuations(probes)
            decays = self._decays(qubit, probes)
            self._trials[sequence] = Trial(design, sequence, qubit, decays, bumps[:, 0])
        return self._trials[sequence]

    def unseen(self, trial: Trial) -> Array:
        """The part (R,) of its χ from the smooth noise at unconstrained frequencies."""
        return self.ensemble.heights @ (trial.filter * ~self.is_seen)

    def extrapolated(self, trial: Trial) -> float:
        """The larger of two shares that lie at unconstrained frequencies: of the filter function,
        and of χ. Either alone would miss noise that is taken to be weak, or to be strong."""
        beyond = float(self._beyond_comb(np.array(trial.sequence.n_pulses)))
        seen = trial.filter @ self.is_seen / max(trial.filter.sum(), TINY) * (1 - beyond)
        return float(max(1 - seen, np.median(self.unseen(trial) / trial.decays[:, 0])))

    def nearby(self, trial: Trial) -> Array:
        """The best value of its coherence at each of the three times."""
        return middle_coherence(trial.qubit.signal, self.ensemble.intervals)

    def coherence(self, trial: Trial) -> Interval:
        """As the estimate predicts it. The low end also allows for noise above the comb."""
        rule, qubit = self.ensemble.intervals, trial.qubit
        runs = as_new_curve(self.ensemble, qubit)[:, 0]
        unknown = np.where(runs < 0, 0, trial.decays[:, 0] - qubit.decay_exponent[:, 0])
        low = coherence_range(runs * np.exp(-unknown), rule, LEVEL)[0]
        high, value = coherence_range(runs, rule, LEVEL)[1], float(self.nearby(trial)[0])
        return Interval(value, min(float(low), value), max(float(high), value))
