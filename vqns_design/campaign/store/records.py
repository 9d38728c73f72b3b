"""The content of a campaign file. These models are its schema.

A new field must be optional. Any other change needs a new VERSION and a step in `migrations`.
"""

from datetime import UTC, datetime
from typing import Annotated, Any, Final, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, model_validator

FORMAT: Final = "vqns-design campaign"
VERSION: Final = 2
# Every change rewrites the whole file, which takes seconds at this size.
MAX_CURVES, MAX_POINTS = 5_000, 1_000_000

Verdict = Literal["good", "doubtful", "poor"]


def now(timespec: str = "seconds") -> str:
    return datetime.now(UTC).isoformat(timespec=timespec)


class Record(BaseModel):
    # An unknown field is refused rather than dropped at the next write.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class LimitsRecord(Record):
    """What the lab's hardware can do."""

    families: tuple[str, ...] = ("fid", "cpmg")
    max_pulses: int = 256
    pulse_width: float = 0.0
    min_spacing: float = 0.0
    clock_step: float | None = None
    max_time: float | None = None
    overhead: float | None = None
    readout_noise: float = 1.0
    block_gap: float = 0.0
    probes: tuple[str, ...] = ()
    rabi: tuple[float, float] | None = None
    stated: tuple[str, ...] = ()
    """Limits that were set to their default value. Any other at its default follows the data."""


class FitSettingsRecord(Record):
    """The options of a fit. Null leaves one to the solver."""

    method: str = "lm"
    runs: int | None = None
    basis_size: int | None = None
    regularisation: float = 1.0
    t1: float | None = None
    t1_uncertainty: float = 0.05
    pulse_loss: bool = False
    learning_rate: float = 0.01
    weight_decay: float | None = None
    threshold: float | None = None
    omega0: float | None = None
    max_iterations: int = 10_000


class SettingsRecord(Record):
    """A campaign's aims, its lab's limits and its fit options."""

    band: tuple[float, float] | None = None
    field: float | None = None
    goal: float | None = None
    seed: int = 0
    limits: LimitsRecord = LimitsRecord()
    fit: FitSettingsRecord = FitSettingsRecord()


class OriginRecord(Record):
    """The data file in which a curve was last seen, the save of it, and the trace within it."""

    path: str
    device: str
    file: str
    save: str
    trace: str


class ReadingRecord(Record):
    """How a curve was read: what its x was, and under which options."""

    axis: Literal["total", "spacing", "half-spacing", "frequency"]
    unit: str
    unit_factor: Annotated[float, Field(gt=0)]
    """Seconds, or hertz on a frequency axis, for one unit of x."""
    time_offset: float = 0.0
    layout: str = ""
    """Equal for like files. Empty for a curve that no file reader made."""
    options: dict[str, Any] = {}
    """The flags of `add` that held, given or reused, with any corrections."""
    notes: list[str] = []
    """What the reader said when the curve was added."""
    flipped: bool | None = None
    """Whether a population is stored as 1 − 2P, and not as 2P − 1. Null if that is not known."""
    turn: int = 0
    """Orders the adds and edits of a campaign, of which the latest is remembered."""
    corrected: dict[str, int] = {}
    """For each option that was edited, the turn of that edit."""

    @property
    def omits_pulses(self) -> bool:
        """Whether x is the sum of the delays, to which the reader adds the pulses."""
        return any("sum of the delays" in note for note in self.notes)


class EarlierRecord(Record):
    """What a curve held until an edit."""

    until: str
    sequence: str
    pulse_width: float
    ideal_pulses: bool
    signal: Literal["coherence", "scaled", "raw"]
    population: bool
    group: str | None
    detuning: float | Literal["auto"] | None
    times: list[float]
    coherence: list[float]
    sigma: list[float] | None
    shots: list[int] | None = None
    reading: ReadingRecord | None


class CurveRecord(Record):
    """One curve, as it was added or last edited. Times are total, in seconds."""

    id: Annotated[int, Field(ge=1)]
    source: str = ""
    added: str = ""
    excluded: str | None = None
    """Why the curve is set aside, or null while it is in use."""
    duration: float | None = None
    """The lab time that was planned for it, if it answered a suggestion."""
    sequence: str
    pulse_width: float = 0.0
    """0 leaves the width to the lab's limits, unless `ideal_pulses` is set."""
    signal: Literal["coherence", "scaled", "raw"] = "coherence"
    group: str | None = None
    detuning: float | Literal["auto"] | None = None
    times: list[float]
    coherence: list[float]
    sigma: list[float] | None = None
    population: bool = False
    """Whether the values are ±(2P − 1) of a probability P."""
    shots: list[int] | None = None
    """The shots behind each value, if the values are counts."""
    ideal_pulses: bool = False
    acquisition: str | None = None
    """Tells equal repeats apart. Null for a curve that came from version 1."""
    origin: OriginRecord | None = None
    replaced_by: int | None = None
    """The id of the later save of the same data, for which this one is set aside."""
    reading: ReadingRecord | None = None
    earlier: list[EarlierRecord] = []
    """The curve before each edit, the original first."""
    undone: bool = False
    """Whether it is set aside because its add was taken back."""


class SweepRecord(Record):
    """A suggestion's times as the lab types them."""

    axis: Literal["total", "spacing", "half-spacing", "frequency", "pulses"]
    unit: str
    start: float
    step: float
    points: int
    offset: float = 0.0


class AdviceRecord(Record):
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
    gain: float | None = None
    settles: str | None = None
    expected: list[float] | None = None
    sweep: SweepRecord | None = None
    passes: int = 1
    notes: tuple[str, ...] = ()


class DisplacedRecord(Record):
    """An older curve that an add set aside or brought back, as it stood before."""

    id: int
    excluded: str | None
    replaced_by: int | None


class BatchRecord(Record):
    """An add to a whole chip: its `key` is the same in every qubit's campaign."""

    key: str
    time: str


class AdditionRecord(Record):
    """One add, with all that is needed to take it back."""

    curves: list[int]
    displaced: list[DisplacedRecord] = []
    pending: list[AdviceRecord] = []
    """The advice that was pending before it."""
    batch: BatchRecord | None = None


class PeakRecord(Record):
    """A line above the background, with standard errors."""

    center: float
    center_error: float
    width: float
    width_error: float
    height: float
    height_error: float
    area: float
    area_error: float
    share: float
    harmonics: tuple[int, ...] = ()
    aliases: tuple[float, ...] = ()
    runs: tuple[int, ...] = ()
    rivals: tuple[str, ...] = ()
    doubt: str | None = None


class RoundSummary(Record):
    """What a round holds in plain values."""

    time: str
    curves: list[int]
    method: str
    verdict: Verdict
    reasons: list[str]
    reduced_chi2: float
    uncertainty: float
    """The RMS standard deviation of ln S over the band."""
    omega: Annotated[list[float], Field(min_length=2)]
    spectrum: list[float]
    low: list[float]
    high: list[float]
    """`low` and `high` bound the 90% interval."""
    constrained: list[bool]

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        columns = self.spectrum, self.low, self.high, self.constrained
        if any(len(column) != len(self.omega) for column in columns):
            raise ValueError("its spectrum and 90% interval must have one value for each omega")
        return self


class RoundRecord(RoundSummary):
    """A fit of the curves that were in use at one moment, and the advice that followed."""

    peaks: list[PeakRecord]
    advice: list[AdviceRecord] = []
    key: str = ""
    """Identifies the data and the settings that were fitted."""
    started: str = ""
    """When the fit read them. Rounds are ordered by this, however long each fit took."""


class CurveFitRecord(Record):
    """How well one curve is fitted."""

    reduced_chi2: float
    correlation: float
    rms: float
    error_scale: float
    outliers: int
    verdict: Verdict = "good"
    refitted_as: Literal["raw", "fringes"] | None = None


class FindingRecord(Record):
    """One thing that is wrong with a fit, and the curves (by position) in which it shows."""

    verdict: Verdict
    cause: str
    reason: str
    curves: tuple[int, ...] = ()


class ArrayRecord(Record):
    """An array of numbers or of strings, flattened with its last index running fastest."""

    shape: list[NonNegativeInt]
    values: list[float] | list[int] | list[str]


class FitRecord(Record):
    """The latest fit. It only saves refitting, and is ignored when `key` is out of date."""

    key: str
    complete: bool
    time_limit: float | None = None
    """The seconds that a fit which is not complete was given."""
    band: tuple[float, float]
    reduced_chi2: float
    peaks: list[PeakRecord]
    curves: list[CurveFitRecord]
    findings: list[FindingRecord]
    outliers: list[int]
    ensemble: dict[str, ArrayRecord]
    """Its names and their meaning belong to the model, not to the format."""


class TrialRecord(Record):
    """Changes to the fit options, and their held-out score; null if the fit did not converge."""

    changes: dict[str, int | float]
    score: float | None


class TuningRecord(Record):
    """The trials of `tune` on the data identified by `key`."""

    key: str
    start: FitSettingsRecord
    """The settings before tuning, which each trial changes."""
    trials: list[TrialRecord]


class RefitRecord(Record):
    """One refit of `check`: S and its 90% interval over the band, and what it found."""

    number: NonNegativeInt
    spectrum: list[float]
    low: list[float]
    high: list[float]
    is_missed: list[bool]
    holds: tuple[bool, ...]
    predicted: list[tuple[NonNegativeInt, float, float, float]]
    """The position of each curve that was left out, its RMS error, χ² and −ln likelihood."""
    reduced_chi2: float


class CheckingRecord(Record):
    """The refits so far of an unfinished `check` of the fit identified by `key`."""

    key: str
    refits: list[RefitRecord]


class Document(Record):
    """A vqns-design campaign. Times are in seconds, frequencies in rad/s, and S is two-sided."""

    format: Literal["vqns-design campaign"]
    version: Literal[2]
    created: str = ""
    settings: SettingsRecord
    measurements: Annotated[list[CurveRecord], Field(max_length=MAX_CURVES)]
    fruitless_time: NonNegativeFloat = 0.0
    """Lab time spent on suggestions that brought no new curve."""
    pending: list[AdviceRecord] = []
    additions: list[AdditionRecord] = []
    """The adds that have not been taken back, oldest first."""
    rounds: list[RoundRecord] = []
    tuning: TuningRecord | None = None
    checking: CheckingRecord | None = None
    fit: FitRecord | None = None

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        if len({curve.id for curve in self.measurements}) < len(self.measurements):
            raise ValueError("two measurements have the same id")
        return self
