"""What every solver provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from vqns_design.data.dataset import Dataset
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import IntervalRule
from vqns_design.inference.noise import Noise
from vqns_design.inference.progress import Clock
from vqns_design.inference.settings import FitSettings


class Alternative(NamedTuple):
    """Changes to the settings under which a sound result should survive."""

    test: str
    label: str
    changes: dict[str, Any]

    @classmethod
    def sweep(cls, test: str, setting: str, values: Iterable[float]) -> list["Alternative"]:
        return [cls(test, f"{value:.3g}", {setting: value}) for value in values]


class Range(NamedTuple):
    """Where tuning looks for one setting: among whole numbers if its ends are whole."""

    low: float
    high: float
    log: bool = True


class Solver(ABC):
    """List an instance in `solvers.SOLVERS`."""

    intervals: ClassVar[IntervalRule]
    """How its runs become a best value and an interval."""

    @abstractmethod
    def solve(
        self,
        dataset: Dataset,
        band: tuple[float, float],
        settings: FitSettings,
        rng: np.random.Generator,
        clock: Clock,
    ) -> tuple[Ensemble, Noise]:
        """The runs, and the errors with which they were fitted. `band` is in rad/s."""

    @abstractmethod
    def alternatives(self, ensemble: Ensemble, settings: FitSettings) -> list[Alternative]:
        """The other settings that `check` tries."""

    @abstractmethod
    def search_space(self, dataset: Dataset, settings: FitSettings) -> dict[str, Range]:
        """The settings that `tune` varies."""

    def suspects(self, ensemble: Ensemble, worst_first: list[int], clock: Clock) -> list[int]:
        """Curves that may spoil the fit, the likeliest first; none if refits are too slow."""
        return []
