"""A campaign at one moment, and its way to and from the file's records."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from vqns_design.advisor.limits import Limits
from vqns_design.campaign.history import Advice, Entry, to_record
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.store.records import (
    FORMAT,
    VERSION,
    AdditionRecord,
    AdviceRecord,
    CheckingRecord,
    CurveRecord,
    Document,
    FitRecord,
    RoundRecord,
    SettingsRecord,
    TuningRecord,
)
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.inference.settings import FitSettings


@dataclass(frozen=True)
class State:
    """Never changed in place, so that a long computation can hold on to the one it began with."""

    created: str
    settings: Settings
    entries: list[Entry] = field(default_factory=list)
    fruitless_time: float = 0.0
    pending: list[Advice] = field(default_factory=list)
    rounds: list[RoundRecord] = field(default_factory=list)
    tuning: TuningRecord | None = None
    fit: FitRecord | None = None
    additions: list[AdditionRecord] = field(default_factory=list)
    checking: CheckingRecord | None = None

    def but(self, **changes: Any) -> Self:
        """A copy with some fields changed; itself if they are as they were, so none is written."""
        is_same = all(getattr(self, name) == value for name, value in changes.items())
        return self if is_same else replace(self, **changes)

    @property
    def in_use(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.excluded is None]

    @property
    def ids(self) -> list[int]:
        return [entry.id for entry in self.in_use]

    @property
    def next_turn(self) -> int:
        """Later than every add and edit so far."""
        readings = [entry.reading for entry in self.entries if entry.reading]
        return 1 + max((max([r.turn, *r.corrected.values()]) for r in readings), default=0)

    def curves(self) -> list[Measurement]:
        """The measurements in use, with the lab's pulse width where they state none."""
        width = self.settings.limits.pulse_width
        return [
            m.replace(sequence=m.sequence.with_pulse_width(width))
            if width and not (m.sequence.pulse_width or m.ideal_pulses)
            else m
            for m in (entry.measurement for entry in self.in_use)
        ]


def decode(document: Document) -> State:
    """The records as runtime objects, whose own checks find what the schema cannot."""
    stored = document.settings
    with _at("settings.limits"):
        limits = Limits(**dict(stored.limits))
    with _at("settings.fit"):
        fit = FitSettings(**dict(stored.fit))
    with _at("settings"):
        settings = Settings(**dict(stored) | {"limits": limits, "fit": fit})
    entries = [to_record(Entry, curve) for curve in document.measurements]
    for index, entry in enumerate(entries):
        with _at(f"measurements.{index}"):
            _ = entry.versions
    for index, past in enumerate(document.rounds):
        _advice(past.advice, f"rounds.{index}.advice")
    for index, addition in enumerate(document.additions):
        _advice(addition.pending, f"additions.{index}.pending")
    return State(
        document.created, settings, entries, document.fruitless_time,
        _advice(document.pending, "pending"), document.rounds, document.tuning, document.fit,
        document.additions, document.checking,
    )  # fmt: skip


def encode(state: State) -> Document:
    return Document(
        format=FORMAT,
        version=VERSION,
        created=state.created,
        settings=SettingsRecord(**state.settings.model_dump()),
        measurements=[to_record(CurveRecord, entry) for entry in state.entries],
        fruitless_time=state.fruitless_time,
        pending=[to_record(AdviceRecord, advice) for advice in state.pending],
        additions=state.additions,
        rounds=state.rounds,
        tuning=state.tuning,
        checking=state.checking,
        fit=state.fit,
    )


def _advice(records: list[AdviceRecord], place: str) -> list[Advice]:
    steps = [to_record(Advice, record) for record in records]
    for index, step in enumerate(steps):
        with _at(f"{place}.{index}"):
            step.suggestion()
    return steps


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
