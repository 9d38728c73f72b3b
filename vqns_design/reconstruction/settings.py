"""What a fit can be told. Every setting has a default that needs no knowledge of the spectrum."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from vqns_design.validation import Checked

Method = Literal["lm", "adam", "adamw"]


class FitSettings(Checked):
    """Options of `reconstruct`. None means: chosen from the data, or the paper's value."""

    method: Method = "lm"
    """"lm" is Levenberg–Marquardt; "adam" and "adamw" are the paper's algorithm."""
    runs: Annotated[int, Field(ge=4, le=1024)] | None = None
    """The size of the ensemble: 64 for "lm", and the paper's 20 otherwise."""
    basis_size: Annotated[int, Field(ge=1, le=300)] | None = None
    """Bumps in the smooth background for "lm" (at least 24), or else the paper's N_basis."""
    regularisation: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    """For "lm": above 1 asks for a smoother spectrum and more evidence for each line."""

    t1: PositiveFloat | None = None
    """The energy relaxation time in seconds; every curve then carries e^{−t/2T1}."""
    t1_uncertainty: Annotated[float, Field(ge=0, le=2)] = 0.05
    """The relative standard error of `t1`."""
    pulse_loss: bool = False
    """Fit a fraction of the contrast that is lost at every π pulse."""

    learning_rate: PositiveFloat = 0.01
    weight_decay: NonNegativeFloat | None = None
    """0 for "adam" and 0.01 for "adamw" unless given."""
    threshold: PositiveFloat | None = None
    """The paper's ξ, a mean squared error of the coherence. By default just above the noise."""
    omega0: PositiveFloat | None = None
    """The paper's frequency unit in rad/s. By default it follows the band and the decay times."""
    max_iterations: Annotated[int, Field(ge=1)] = 10_000
    """Steps after which a run of the paper's algorithm starts afresh."""

    @property
    def n_runs(self) -> int:
        return self.runs or (64 if self.method == "lm" else 20)
