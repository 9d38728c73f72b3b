"""Everything that a campaign can be told, under one flat set of names."""

import difflib
from typing import Annotated, Any

from pydantic import Field, NonNegativeInt, PositiveFloat, ValidationInfo, field_validator

from vqns_design.advisor.limits import Limits
from vqns_design.arrays import frequency_band
from vqns_design.errors import InputError
from vqns_design.inference.settings import FitSettings
from vqns_design.validation import FRACTION, TESLA, Checked


class Settings(Checked):
    """A campaign's aims, its lab's limits and its fit options."""

    band: tuple[float, float] | None = None
    """The frequencies of interest in rad/s. By default, those that the lab can reach."""
    field: Annotated[PositiveFloat | None, TESLA] = None
    """The magnetic field in tesla, for nuclear lines and hyperfine couplings."""
    goal: Annotated[Annotated[float, Field(gt=0, lt=10)] | None, FRACTION] = None
    """The wanted half width of the 90% interval: 0.1 is ±10%."""
    seed: NonNegativeInt = 0
    limits: Limits = Limits()
    fit: FitSettings = Field(FitSettings(), validate_default=True)

    @field_validator("band", mode="before")
    @classmethod
    def _check_band(cls, value: Any) -> Any:
        return None if value is None else frequency_band(value, "it")

    @field_validator("fit")
    @classmethod
    def _lend_field(cls, fit: FitSettings, info: ValidationInfo) -> FitSettings:
        return fit.replace(field=info.data.get("field"))

    def flat(self) -> dict[str, Any]:
        """Every setting under the name that `changed` takes."""
        own = {name: value for name, value in self if name not in ("limits", "fit")}
        return own | self.limits.as_given() | dict(self.fit)

    def changed(self, **changes: Any) -> "Settings":
        """A copy with any field of Settings, Limits or FitSettings changed, by its own name."""
        known = [*Settings.model_fields, *self.limits.as_given(), *FitSettings.model_fields]
        for name in changes.keys() - known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(known)}."
            raise InputError(f"There is no setting {name!r}. {hint}")

        def among(model: type[Checked]) -> dict[str, Any]:
            return {name: value for name, value in changes.items() if name in model.model_fields}

        own = self.replace(**among(Settings))
        return own.replace(
            limits=own.limits.replace(**among(Limits)), fit=own.fit.replace(**among(FitSettings))
        )
