"""The content of a campaign file. These models are its schema."""

from datetime import UTC, datetime
from functools import cached_property
from typing import Annotated, Any, Final, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.settings import Settings
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reconstruction.measurement import Detuning, Measurement, Signal
from vqns_design.reconstruction.peaks import Peak
from vqns_design.reconstruction.settings import FitSettings
from vqns_design.reconstruction.tuning import Trial
from vqns_design.reconstruction.verdict import CurveFit, Finding, Verdict

FORMAT: Final = "vqns-design campaign"
VERSION: Final = 1
MAX_CURVES, MAX_POINTS = 5_000, 1_000_000


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Record(BaseModel):
    # An unknown field is refused rather than dropped at the next write.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Entry(Record):
    """One curve, as it was added. Times are total, in seconds."""

    id: Annotated[int, Field(ge=1)]
    source: str = ""
    added: str = ""
    excluded: str | None = None
    """Why the curve is set aside, or null while it is in use."""
    duration: float | None = None
    """The lab time that was planned for it, if it answered a suggestion."""
    sequence: str
    pulse_width: float = 0.0
    signal: Signal = "coherence"
    group: str | None = None
    detuning: Detuning = None
    times: list[float]
    coherence: list[float]
    sigma: list[float] | None = None

    @classmethod
    def of(cls, m: Measurement, id: int, duration: float | None) -> Self:
        return cls(
            id=id, source=m.source, added=now(), duration=duration, sequence=m.sequence.name,
            pulse_width=m.sequence.pulse_width, signal=m.signal, group=m.group, detuning=m.detuning,
            times=m.times.tolist(), coherence=m.coherence.tolist(),
            sigma=None if m.sigma is None else m.sigma.tolist(),
        )  # fmt: skip

    @cached_property
    def measurement(self) -> Measurement:
        sequence = PulseSequence.parse(self.sequence).with_pulse_width(self.pulse_width)
        return Measurement(
            sequence, self.times, self.coherence, self.sigma,
            signal=self.signal, group=self.group, detuning=self.detuning, source=self.source,
        )  # fmt: skip

    @model_validator(mode="after")
    def _is_a_measurement(self) -> Self:
        _ = self.measurement
        return self


class Advice(Record):
    """A suggestion, as it was given."""

    sequence: str
    pulse_width: float = 0.0
    times: Annotated[list[float], Field(min_length=1)]
    band: tuple[float, float]
    reason: str
    sigma: float
    narrowing: float | None = None
    coverage: float | None = None
    shots: int | None = None
    duration: float | None = None
    worthwhile: bool = True
    warning: str | None = None

    @classmethod
    def of(cls, suggestion: Suggestion) -> Self:
        return cls(**{k: v for k, v in suggestion.to_dict().items() if k in cls.model_fields})

    def suggestion(self, clock_step: float | None = None) -> Suggestion:
        fields = dict(self)
        fields["sequence"] = PulseSequence.parse(self.sequence).with_pulse_width(
            fields.pop("pulse_width")
        )
        fields["times"] = np.array(self.times)
        return Suggestion(**fields, clock_step=clock_step)

    @model_validator(mode="after")
    def _is_a_suggestion(self) -> Self:
        self.suggestion()
        return self


class Round(Record):
    """A fit of the curves that were in use at one moment, and the advice that followed."""

    time: str
    curves: list[int]
    method: str
    verdict: Verdict
    reasons: list[str]
    reduced_chi2: float
    uncertainty: float
    """The RMS standard deviation of ln S over the band."""
    peaks: list[Peak]
    omega: Annotated[list[float], Field(min_length=2)]
    spectrum: list[float]
    low: list[float]
    high: list[float]
    """`low` and `high` bound the 90% band."""
    constrained: list[bool]
    advice: list[Advice] = []

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if {len(a) for a in (self.spectrum, self.low, self.high, self.constrained)} != {
            len(self.omega)
        }:
            raise ValueError("its spectrum and band must have one value for each omega")
        return self


class StoredFit(Record):
    """The latest ensemble. It only saves refitting, and is ignored when `key` is out of date."""

    key: str
    complete: bool
    band: tuple[float, float]
    reduced_chi2: float
    peaks: list[Peak]
    curves: list[CurveFit]
    findings: list[Finding]
    outliers: list[int]
    comb: list[float]
    heights: list[list[float]]
    lines: list[list[float]]
    terms: list[list[float]]


class Tuning(Record):
    """The trials of `tune` on the data identified by `key`."""

    key: str
    start: FitSettings
    """The settings before tuning, which each trial changes."""
    trials: list[Trial]


class Document(Record):
    """A vqns-design campaign. Times are in seconds, frequencies in rad/s, and S is two-sided."""

    format: Literal["vqns-design campaign"]
    version: Literal[1]
    created: str = ""
    settings: Settings
    measurements: Annotated[list[Entry], Field(max_length=MAX_CURVES)]
    pending: list[Advice] = []
    rounds: list[Round] = []
    tuning: Tuning | None = None
    fit: StoredFit | None = None

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        if len({entry.id for entry in self.measurements}) < len(self.measurements):
            raise ValueError("two measurements have the same id")
        return self

    def but(self, **changes: Any) -> "Document":
        return self.model_copy(update=changes)

    @property
    def in_use(self) -> list[Entry]:
        return [entry for entry in self.measurements if entry.excluded is None]

    def curves(self) -> list[Measurement]:
        """The measurements in use, with the lab's pulse width where they name none."""
        width = self.settings.limits.pulse_width
        return [
            m.replace(sequence=m.sequence.with_pulse_width(width))
            if width and not m.sequence.pulse_width
            else m
            for m in (entry.measurement for entry in self.in_use)
        ]
