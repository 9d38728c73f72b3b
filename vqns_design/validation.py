"""The base of all settings: immutable, checked on creation, and raising this package's errors."""

from typing import Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from vqns_design.errors import InputError
from vqns_design.quantities import (
    Converter,
    as_fraction,
    detuning_in_rad_per_s,
    in_rad_per_s,
    in_seconds,
    in_tesla,
)


def _reading(convert: Converter) -> BeforeValidator:
    return BeforeValidator(lambda value, info: convert(value, info.field_name))


# For a field that takes quantities, as in `t1: Annotated[PositiveFloat | None, SECONDS]`.
SECONDS, RAD_PER_S, TESLA = map(_reading, (in_seconds, in_rad_per_s, in_tesla))
FRACTION, DETUNING = map(_reading, (as_fraction, detuning_in_rad_per_s))


def first_problem(error: ValidationError) -> str:
    """One line that names the offending field and what is wrong with it."""
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"]))
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
        if cause.startswith((f"{place}: ", f"{place} came ")):
            return cause
    elif problem["type"] == "extra_forbidden":
        cause = "there is no such field"
    elif problem["type"] == "missing":
        cause = "this field is missing"
    else:
        cause = f"{problem['msg'].replace('Input should', 'must')}, not {problem['input']!r:.40}"
    return f"{place}: {cause}" if place else cause


class Checked(BaseModel):
    """A frozen set of named values."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(first_problem(error)) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return type(self)(**{**dict(self), **changes})
