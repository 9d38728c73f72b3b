"""One experiment to run next."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, SupportsIndex, overload

import numpy as np

from vqns_design.advisor.dial import PlainSweep
from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement, users_words
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence
from vqns_design.spelling import respelled, verbatim
from vqns_design.units import counted, format_span, tagged
from vqns_design.views import Viewable

# As many steps as leave a repr on one line.
_MOST_NAMED = 3


class Profile(NamedTuple):
    """Over the target band: the standard deviation of ln S now and as predicted, and G.

    G is summed over the suggested times and multiplied by ω·S. In that form it is the response to
    a relative change of S per unit of ln ω, which is what a logarithmic plot compares.
    """

    omega: Array
    before: Array
    after: Array
    sensitivity: Array


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion(Viewable):
    """Measure `sequence` at the total `times` (s), which probe `band` (rad/s).

    `narrowing` is the predicted fall of the RMS uncertainty of ln S over the target band: 0.3
    means 30% narrower. It assumes an error of `sigma` on each point. In a plan it counts this
    step and those before it. `coverage` is the overlap of G with the uncertainty, where 1 is the
    best on offer. `shots` (per point) and `duration` (s) are known once the lab's overhead is.
    `worthwhile` is False for a measurement that would hardly help.

    `gain` is what a ranking is ordered by: the same fall, with each open question, such as which
    alias is real, counted as part of the uncertainty. `settles` names the question that it answers.
    `expected` is the coherence to expect at each time. `sweep` has the times as a lab types them,
    if they are a plain sweep. Where the noise drifts, the shots are best split over several
    `passes`, which take turns with the round's other steps. `notes` say how else to measure it.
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
    profile: Profile | None = None
    gain: float | None = None
    settles: str | None = None
    expected: Array | None = None
    sweep: PlainSweep | None = None
    passes: int = 1
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return tagged(
            f"Suggestion: {self.sequence} at {counted(len(self.times), 'time')}",
            format_span(min(self.times, default=0), max(self.times, default=0)),
            "" if self.gain is None else f"gain {self.gain:.0%}",
            "" if self.worthwhile else "hardly worthwhile",
        )

    def reworded(self, reword: Callable[[str], str]) -> "Suggestion":
        """With `reword` applied to each of its messages."""
        warning, notes = self.warning and reword(self.warning), tuple(map(reword, self.notes))
        return replace(self, reason=reword(self.reason), warning=warning, notes=notes)

    @property
    def n_pulses(self) -> int:
        """The number of π pulses; for a train, that of its longest point."""
        return int(self.sequence.pulses_at(self.times).max())

    def points(self) -> list["Suggestion"]:
        """Each time as a step of its own. That of a train has the plain sequence that it plays."""
        train = self.sequence if isinstance(self.sequence, Train) else None
        return [
            replace(
                self,
                sequence=train.member(int(train.pulses_at(time))) if train else self.sequence,
                times=np.array([time]),
                expected=None if self.expected is None else self.expected[[index]],
                sweep=None,
            )
            for index, time in enumerate(self.times)
        ]

    @property
    def spacings(self) -> Array:
        """For each time, the spacing between pulse centres; the least one where they differ."""
        if isinstance(self.sequence, Train):
            return np.full(len(self.times), self.sequence.spacing)
        if self.n_pulses < 2:
            return self.times.copy()
        return (self.times - self.sequence.total_gap) * np.diff(self.sequence.positions).min()

    @property
    def pulse_times(self) -> Array:
        """The centre of each π pulse in seconds, on the clock grid: (times, pulses).

        The shorter points of a train end in NaN.
        """
        if isinstance(self.sequence, Train):
            rows = [point.pulse_times[0] for point in self.points()]
            padded = (np.append(row, np.full(self.n_pulses - len(row), np.nan)) for row in rows)
            return np.array([*padded])
        centers, step = np.outer(self.times, self.sequence.positions), self.clock_step
        if self.sequence.block_gap:
            centers = np.cumsum(self.sequence.intervals_at(self.times)[:-1], axis=0).T
        return np.rint(centers / step) * step if step else centers

    @property
    def phases(self) -> Array:
        """Each π pulse's axis in radians, from the axis along which the qubit is prepared."""
        return np.resize(self.sequence.phases, self.n_pulses)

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
            "gain",
            "settles",
            "passes",
        )
        plain |= {name: getattr(self, name) for name in names}
        plain |= {
            "kind": self.sequence.kind,
            "expected": None if self.expected is None else self.expected.tolist(),
            "sweep": self.sweep and self.sweep._asdict(),
            "notes": list(self.notes),
        }
        if pulses:
            centers = [row[np.isfinite(row)].tolist() for row in self.pulse_times]
            plain |= {"pulse_times": centers, "phases": self.phases.tolist()}
        return plain


class Suggestions(list[Suggestion], Viewable):
    """A list of advice: a ranking of rivals, or, if it `is_plan`, steps that are all to be run."""

    is_plan = False

    @classmethod
    def of(
        cls, steps: Iterable[Suggestion], curves: Iterable[Measurement] = (), *, is_plan: bool
    ) -> Self:
        """The `steps`, worded for the caller. They rest on the `curves`."""
        with verbatim(*users_words(curves)):
            advice = cls(step.reworded(respelled) for step in steps)
        advice.is_plan = is_plan
        return advice

    def __repr__(self) -> str:
        if not self or not all(isinstance(step, Suggestion) for step in self):
            return super().__repr__()
        return tagged(f"{'Plan' if self.is_plan else 'Ranking'}: {self.in_brief()}")

    def in_brief(self) -> str:
        """The first few steps, in a few words each."""
        named = [
            f"{step.sequence} at {counted(len(step.times), 'time')}"
            if self.is_plan
            else f"{step.sequence}{'' if step.gain is None else f' (gain {step.gain:.0%})'}"
            for step in self[:_MOST_NAMED]
        ]
        rest = len(self) - len(named)
        return ", ".join(named) + (f" and {rest} more" if rest else "")

    @overload
    def __getitem__(self, index: SupportsIndex) -> Suggestion: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Suggestion | Self:
        if not isinstance(index, slice):
            return super().__getitem__(index)
        part = type(self)(super().__getitem__(index))
        part.is_plan = self.is_plan
        return part
