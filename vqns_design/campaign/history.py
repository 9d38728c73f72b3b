"""Curves, advice and rounds as a campaign hands them out: records, with their runtime objects."""

from dataclasses import fields
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field

from vqns_design.advisor.dial import PlainSweep
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.peaks import Peak
from vqns_design.campaign.store.records import (
    AdviceRecord,
    CurveRecord,
    EarlierRecord,
    OriginRecord,
    ReadingRecord,
    Record,
    RoundRecord,
    RoundSummary,
    now,
)
from vqns_design.data.measurement import Measurement, Origin
from vqns_design.physics.sequences import PulseSequence
from vqns_design.spelling import as_written, respelled

# How the reason begins for which a curve gives way to a later one. `undo` and a rerun know by it
# that the user has not set the curve aside for a reason of their own.
REPLACED = "replaced by curve"

_R = TypeVar("_R", bound=Record)
_T = TypeVar("_T")


def to_record(kind: type[_R], value: object) -> _R:
    """The record of this kind, from the attributes of `value` that have its fields' names."""
    return kind(**{name: getattr(value, name) for name in kind.model_fields})


def from_record(kind: type[_T], record: Record) -> _T:
    """The dataclass of this kind, from the fields that it shares with `record`."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in record if name in names})


class Entry(CurveRecord):
    """One curve, as it was added or last edited. Times are total, in seconds."""

    # The campaign's own bookkeeping stays out of `model_dump`.
    population: bool = Field(False, exclude=True)
    shots: list[int] | None = Field(None, exclude=True)
    ideal_pulses: bool = Field(False, exclude=True)
    acquisition: str | None = Field(None, exclude=True)
    origin: OriginRecord | None = Field(None, exclude=True)
    replaced_by: int | None = Field(None, exclude=True)
    reading: ReadingRecord | None = Field(None, exclude=True)
    earlier: list[EarlierRecord] = Field([], exclude=True)
    undone: bool = Field(False, exclude=True)

    @classmethod
    def of(cls, m: Measurement, id: int, duration: float | None) -> Self:
        return cls(
            id=id, source=m.source, added=now(), duration=duration, sequence=m.sequence.name,
            pulse_width=m.sequence.pulse_width, signal=m.signal, group=m.group, detuning=m.detuning,
            times=m.times.tolist(), coherence=m.coherence.tolist(),
            sigma=None if m.sigma is None else m.sigma.tolist(),
            population=m.population, shots=None if m.shots is None else m.shots.tolist(),
            ideal_pulses=m.ideal_pulses, acquisition=m.acquisition,
            origin=m.origin and to_record(OriginRecord, m.origin),
        )  # fmt: skip

    @cached_property
    def measurement(self) -> Measurement:
        sequence = PulseSequence.parse(self.sequence).with_pulse_width(self.pulse_width)
        return Measurement(
            sequence, self.times, self.coherence, self.sigma,
            signal=self.signal, group=self.group, detuning=self.detuning, source=self.source,
            population=self.population, shots=self.shots, ideal_pulses=self.ideal_pulses,
            acquisition=self.acquisition or f"{self.added}/{self.id}",
            origin=Origin(**dict(self.origin)) if self.origin else None,
        )  # fmt: skip

    @cached_property
    def versions(self) -> list[Measurement]:
        """The curve as it was added, and after each edit. The last is `measurement`."""
        past = [{k: v for k, v in old if k != "until"} for old in self.earlier]
        return [*(self.but(**old).measurement for old in past), self.measurement]

    def but(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return type(self)(**dict(to_record(CurveRecord, self)) | changes)


class Advice(AdviceRecord):
    """A suggestion, as it was given."""

    @classmethod
    def of(cls, suggestion: Suggestion) -> Self:
        plain = suggestion.reworded(as_written).to_dict()
        return cls(**{k: v for k, v in plain.items() if k in cls.model_fields})

    def suggestion(self, clock_step: float | None = None) -> Suggestion:
        values = dict(self)
        values["sequence"] = PulseSequence.parse(self.sequence).with_pulse_width(
            values.pop("pulse_width")
        )
        values["times"] = np.array(self.times)
        values["expected"] = None if self.expected is None else np.array(self.expected)
        values["sweep"] = self.sweep and PlainSweep(**dict(self.sweep))
        return Suggestion(**values, clock_step=clock_step)


class Round(RoundSummary):
    """A fit of the curves that were in use at one moment, and the advice that followed."""

    peaks: list[Peak]
    advice: list[Advice] = []

    @classmethod
    def of(cls, record: RoundRecord) -> Self:
        return cls(
            **dict(to_record(RoundSummary, record))
            | {"reasons": [*map(respelled, record.reasons)]},
            peaks=[from_record(Peak, peak) for peak in record.peaks],
            advice=[to_record(Advice, advice) for advice in record.advice],
        )
