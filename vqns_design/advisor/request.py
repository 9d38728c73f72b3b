"""What the user wants of one round."""

from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, SkipValidation, field_validator, model_validator

from vqns_design.advisor.dial import Dial
from vqns_design.advisor.limits import Limits
from vqns_design.arrays import frequency_band
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.validation import FRACTION, SECONDS, Checked

Criterion = Literal["variance", "coverage"]
Sweep = Literal["optimal", "plain", "linear", "log"]
# As many sweeps as a person cares to set up for one round.
_MOST_PLAIN_SWEEPS = 3


class Request(Checked):
    """The options of `suggest` and `plan`."""

    points: Annotated[int, Field(ge=1, le=10_000)] = 30
    target: tuple[float, float] | None = None
    """The band to improve, in rad/s. By default the campaign's."""
    goal: Annotated[Annotated[float, Field(gt=0, lt=10)] | None, FRACTION] = None
    """The wanted half width of the 90% interval: 0.1 is ±10%. By default the campaign's."""
    criterion: Criterion = "variance"
    """"variance" is the expected narrowing of ln S; "coverage" is the paper's overlap with G."""
    sweep: Sweep = "optimal"
    """Freely chosen times; "plain", a start and a step in round numbers; or the best window swept
    evenly in t or in log t."""
    dials: SkipValidation[dict[str, Dial]] = {}
    """The axes in which plain sweeps are round, by `dial.role`. A campaign knows them."""
    candidates: SkipValidation[tuple[PulseSequence, ...] | None] = None
    """Sequences, or their names, to choose among in place of the lab's families."""
    budget: Annotated[PositiveFloat | None, SECONDS] = None
    """Seconds of lab time for the round. It needs the overhead per shot."""
    sigma: PositiveFloat | None = None
    """The error that each new point will have. By default that of the data so far."""
    max_sequences: Annotated[int, Field(ge=1)] = 10
    """The most sequences in a plan. For plain sweeps the default is 3."""

    @model_validator(mode="before")
    @classmethod
    def _keep_plain_rounds_short(cls, values: dict[str, Any]) -> dict[str, Any]:
        is_plain = values.get("sweep") == "plain"
        return {"max_sequences": _MOST_PLAIN_SWEEPS} | values if is_plain else values

    @model_validator(mode="before")
    @classmethod
    def _send_limits_on(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Advice names the limit to lift, and the call that gave it is the first place to try."""
        for name in values.keys() & Limits.model_fields.keys():
            raise ValueError(f"{name} is one of the lab's limits: campaign.configure({name}=…).")
        return values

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
