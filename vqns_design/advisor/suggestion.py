"""One experiment to run next."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.sequences import PulseSequence


class Profile(NamedTuple):
    """Over the target band: the standard deviation of ln S now and as predicted, and G.

    G is summed over the suggested times and multiplied by ω·S. In that form it is the response to
    a relative change of S per unit of ln ω, which is what a logarithmic plot compares.
    """

    omega: Array
    before: Array
    after: Array
    sensitivity: Array


@dataclass(frozen=True, eq=False)
class Suggestion:
    """Measure `sequence` at the total `times` (s), which probe `band` (rad/s).

    `narrowing` is the predicted fall of the RMS uncertainty of ln S over the target band: 0.3
    means 30% narrower. It assumes an error of `sigma` on each point. In a plan it counts this
    step and those before it. `coverage` is the overlap of G with the uncertainty, where 1 is the
    best on offer. `shots` (per point) and `duration` (s) are known once the lab's overhead is.
    `worthwhile` is False for a measurement that would hardly help.
    """

    sequence: PulseSequence
    times: Array
    band: tuple[float, float]
    reason: str
    sigma: float
    narrowing: float | None = None
    coverage: float | None = None
    shots: int | None = None
    duration: float | None = None
    worthwhile: bool = True
    warning: str | None = None
    clock_step: float | None = None
    profile: Profile | None = field(default=None, repr=False)

    @property
    def n_pulses(self) -> int:
        return self.sequence.n_pulses

    @property
    def spacings(self) -> Array:
        """For each time, the spacing between pulse centres; the least one where they differ."""
        if self.n_pulses < 2:
            return self.times.copy()
        return (self.times - self.sequence.total_gap) * np.diff(self.sequence.positions).min()

    @property
    def pulse_times(self) -> Array:
        """The centre of each π pulse in seconds, on the clock grid: (times, pulses)."""
        centers, step = np.outer(self.times, self.sequence.positions), self.clock_step
        if self.sequence.block_gap:
            centers = np.cumsum(self.sequence.intervals_at(self.times)[:-1], axis=0).T
        return np.rint(centers / step) * step if step else centers

    @property
    def phases(self) -> Array:
        """Each π pulse's axis in radians, from the axis along which the qubit is prepared."""
        return self.sequence.phases

    def to_dict(self, *, pulses: bool = False) -> dict[str, Any]:
        """Plain data for JSON, with every pulse's time and phase if asked for."""
        plain = {
            "sequence": self.sequence.name,
            "n_pulses": self.n_pulses,
            "pulse_width": self.sequence.pulse_width,
            "times": self.times.tolist(),
            "spacings": self.spacings.tolist(),
            "band": list(self.band),
        }
        names = (
            "reason",
            "sigma",
            "narrowing",
            "coverage",
            "shots",
            "duration",
            "worthwhile",
            "warning",
        )
        plain |= {name: getattr(self, name) for name in names}
        if pulses:
            plain |= {"pulse_times": self.pulse_times.tolist(), "phases": self.phases.tolist()}
        return plain
