"""What the model can be told."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from vqns_design.validation import FRACTION, SECONDS, TESLA, Checked


class ModelSettings(Checked):
    """The settings that change the model or its prior, whichever solver fits it."""

    regularisation: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    """For "lm": above 1 asks for a smoother spectrum and more evidence for each line."""
    t1: Annotated[PositiveFloat | None, SECONDS] = None
    """The energy relaxation time in seconds; every curve then carries e^{−t/2T1}."""
    t1_uncertainty: Annotated[float, Field(ge=0, le=2), FRACTION] = 0.05
    """The relative standard error of `t1`."""
    pulse_loss: bool = False
    """Fit a fraction of the contrast that is lost at every π pulse. Without this, a loss is
    fitted only where the data show one."""
    field: Annotated[PositiveFloat | None, Field(exclude=True), TESLA] = None
    """The magnetic field in tesla, for nuclear lines and hyperfine couplings. A campaign keeps it
    among its own settings."""
