"""What a fit can be told. Every setting has a default that needs no knowledge of the spectrum."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from vqns_design.model.settings import ModelSettings
from vqns_design.validation import RAD_PER_S

Method = Literal["lm", "adam", "adamw"]
# Quantiles need more runs than the paper's mean and standard deviation, for which it takes 20.
_RUNS: dict[Method, int] = {"lm": 64, "adam": 20, "adamw": 20}


class FitSettings(ModelSettings):
    """Options of `reconstruct`. None means: chosen from the data, or the paper's value."""

    method: Method = "lm"
    """"lm" is Levenberg–Marquardt; "adam" and "adamw" are the paper's algorithm."""
    runs: Annotated[int, Field(ge=4, le=1024)] | None = None
    """The size of the ensemble: 64 for "lm", and the paper's 20 otherwise."""
    basis_size: Annotated[int, Field(ge=1, le=300)] | None = None
    """Bumps in the smooth background for "lm" (at least 24), or else the paper's N_basis."""

    learning_rate: PositiveFloat = 0.01
    weight_decay: NonNegativeFloat | None = None
    """0 for "adam" and 0.01 for "adamw" unless given."""
    threshold: PositiveFloat | None = None
    """The paper's ξ, a mean squared error of the coherence. By default just above the noise."""
    omega0: Annotated[PositiveFloat | None, RAD_PER_S] = None
    """The paper's frequency unit in rad/s. By default it follows the band and the decay times."""
    max_iterations: Annotated[int, Field(ge=1)] = 10_000
    """Steps after which a run of the paper's algorithm starts afresh."""

    @property
    def n_runs(self) -> int:
        return self.runs or _RUNS[self.method]

    @classmethod
    def within_bounds(cls, name: str, values: Iterable[float]) -> list[float]:
        """The `values`, each clipped to what the setting `name` allows."""
        schema = cls.model_json_schema()["properties"][name]
        bounds = schema.get("anyOf", [schema])[0]
        return np.clip(list(values), bounds["minimum"], bounds["maximum"]).tolist()
