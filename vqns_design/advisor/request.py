"""What the user wants of one round."""

from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, SkipValidation, field_validator

from vqns_design.arrays import frequency_band
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.validation import Checked

Criterion = Literal["variance", "coverage"]
Sweep = Literal["optimal", "linear", "log"]


class Request(Checked):
    """The options of `suggest` and `plan`."""

    points: Annotated[int, Field(ge=1, le=10_000)] = 30
    target: tuple[float, float] | None = None
    """The band to improve, in rad/s. By default the campaign's."""
    goal: Annotated[float, Field(gt=0, lt=10)] | None = None
    """The wanted half width of the 90% interval: 0.1 is ±10%. By default the campaign's."""
    criterion: Criterion = "variance"
    """"variance" is the expected narrowing of ln S; "coverage" is the paper's overlap with G."""
    sweep: Sweep = "optimal"
    """Freely chosen times, or a plain sweep over the best window."""
    candidates: SkipValidation[tuple[PulseSequence, ...] | None] = None
    """Sequences, or their names, to choose among in place of the lab's families."""
    budget: PositiveFloat | None = None
    """Seconds of lab time for the round. It needs the overhead per shot."""
    sigma: PositiveFloat | None = None
    """The error that each new point will have. By default that of the data so far."""
    max_sequences: Annotated[int, Field(ge=1)] = 10
    """The most sequences in a plan."""

    @field_validator("target", mode="before")
    @classmethod
    def _check_band(cls, value: Any) -> Any:
        return None if value is None else frequency_band(value, "the target")

    @field_validator("candidates", mode="after")
    @classmethod
    def _parse_names(cls, value: Any) -> Any:
        if value is None:
            return None
        return tuple(map(as_sequence, [value] if isinstance(value, str | PulseSequence) else value))
