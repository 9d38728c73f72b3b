"""The answer of `protect`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.protection.timing import intervals_of, phase_family
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.findings import Verdict
from vqns_design.arrays import Array
from vqns_design.inference.intervals import Interval
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import format_time
from vqns_design.views import HtmlView

_DECIMALS = (2, 6)
# Two digits are shown of the coherence that is lost, and of this many widths of its interval.
_WIDTHS = 3


def coherence_words(coherence: Interval, like: Interval | None = None) -> list[str]:
    """Its value, low and high end, with the digits that it needs, or that `like` does."""
    value, low, high = like or coherence
    is_lost = round(value, _DECIMALS[0]) == 0
    finest = 1 if is_lost else max(min(1 - value, _WIDTHS * (high - low)), 10.0 ** -_DECIMALS[1])
    decimals = int(np.clip(1 - np.floor(np.log10(finest)), *_DECIMALS))
    return [f"{round(number, decimals) + 0.0:.{decimals}f}" for number in coherence]


@dataclass(frozen=True, eq=False, repr=False)
class Protected:
    """A `sequence` exactly as it is played in the total time `duration` (s), and the `coherence`
    that it keeps, with its 90% interval.

    `name` is that of the regular sequence which it is, or from which it was rounded to the clock,
    and else such as "16 moved pulses". `extrapolated` is the share of its filter function or of its
    decay, whichever is larger, that lies where S is unconstrained. `is_allowed` is False for a
    family that is not among the lab's.
    """

    name: str
    sequence: PulseSequence
    duration: float
    coherence: Interval
    extrapolated: float
    is_allowed: bool

    def __repr__(self) -> str:
        value, low, high = coherence_words(self.coherence)
        kept = f"coherence {value} ({low} to {high})"
        return f"<{type(self).__name__}: {self.name} for {format_time(self.duration)}, {kept}>"

    @property
    def pulse_times(self) -> Array:
        """The centre of each π pulse in seconds after the first π/2 pulse, (pulses,)."""
        return np.cumsum(intervals_of(self.sequence, self.duration))[:-1]

    @property
    def phases(self) -> Array:
        """Each π pulse's axis in radians, from that along which the qubit is prepared."""
        return self.sequence.phases

    @property
    def phase_family(self) -> str:
        """The family whose axes the pulses have, such as "cpmg" or "xy8"."""
        return phase_family(self.sequence)

    @property
    def spacings(self) -> Array:
        """The seconds from each pulse's centre to the next, (pulses − 1,)."""
        return intervals_of(self.sequence, self.duration)[1:-1]

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, in seconds and radians."""
        return {
            "name": self.name,
            "sequence": self.sequence.name,
            "n_pulses": self.sequence.n_pulses,
            "pulse_width": self.sequence.pulse_width,
            "duration": self.duration,
            "coherence": self.coherence._asdict(),
            "extrapolated": self.extrapolated,
            "is_allowed": self.is_allowed,
            "pulse_times": [float(f"{time:.14g}") for time in self.pulse_times],
            "phases": self.phases.tolist(),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Protection(Protected, HtmlView):
    """The playable sequence that keeps most coherence: see `Protected`.

    `rivals` has the best "cpmg", "xy8" and "udd", and the best of any other family of the lab's,
    each None if none can be played. `within_data` is the best that needs neither more pulses nor
    higher frequencies than were measured, if the answer does. If single pulses were moved,
    `improvement` is the share of the best regular sequence's χ which that saves; `moves` says in a
    sentence why they were or were not. `limits` are those that held, and `assumed` names the ones
    that were taken from the data. `cautions` has a sentence for each reason to doubt the answer.
    """

    rivals: dict[str, Protected | None]
    within_data: Protected | None
    improvement: Interval | None
    moves: str
    limits: Limits
    assumed: tuple[str, ...]
    verdict: Verdict
    cautions: dict[str, str]

    def __repr__(self) -> str:
        cautions = f"; cautions: {', '.join(self.cautions)}" if self.cautions else ""
        return f"{super().__repr__()[:-1]}{cautions}>"

    def as_suggestion(self) -> Suggestion:
        """As one point to measure, which exports and instruments take."""
        passband = float(self.sequence.passband(self.duration))
        return Suggestion(
            self.sequence,
            np.array([self.duration]),
            (passband, passband),
            f"It keeps most coherence for {format_time(self.duration)}.",
            sigma=0.0,
            clock_step=self.limits.clock_step,
            expected=np.array([self.coherence.value]),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, in seconds and radians."""
        names = "families", "max_pulses", "pulse_width", "block_gap", "min_spacing", "clock_step"
        return super().to_dict() | {
            "rivals": {name: rival and rival.to_dict() for name, rival in self.rivals.items()},
            "within_data": self.within_data and self.within_data.to_dict(),
            "improvement": self.improvement and self.improvement._asdict(),
            "moves": self.moves,
            "limits": {name: getattr(self.limits, name) for name in names},
            "assumed": list(self.assumed),
            "verdict": self.verdict,
            "cautions": self.cautions,
        }
