"""What can be wrong with a fit, and the verdict that follows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from vqns_design.data.dataset import Dataset

Verdict = Literal["good", "doubtful", "poor"]
Cause = Literal[
    "odd curve",
    "fringes",
    "below zero",
    "drift",
    "misfit",
    "correlated",
    "small errors",
    "outliers",
    "alias",
    "edge",
    "time limit",
]
_SEVERITY: tuple[Verdict, ...] = ("good", "doubtful", "poor")
# More names than this would not leave a line of the terminal for the reason.
_MOST_NAMED = 4


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong, and the curves (by position) in which it shows."""

    verdict: Verdict
    cause: Cause
    reason: str
    curves: tuple[int, ...] = ()


@dataclass(frozen=True)
class CurveFit:
    """How one curve is fitted. `rms` is in units of its contrast.

    `error_scale` is the factor by which its stated or estimated errors were multiplied.
    """

    reduced_chi2: float
    correlation: float
    rms: float
    error_scale: float
    outliers: int
    verdict: Verdict = "good"


def worst(findings: Iterable[Finding]) -> Verdict:
    return max((f.verdict for f in findings), key=_SEVERITY.index, default="good")


def name_curves(dataset: Dataset, curves: list[int] | tuple[int, ...]) -> str:
    """'cpmg8, cpmg16 and 3 more'. A repeated sequence is told apart by its source or its turn."""
    names = [str(m.experiment) for m in dataset.measurements]
    labels = []
    for curve in curves[:_MOST_NAMED]:
        path = dataset.measurements[curve].source
        is_unique = sum(m.source == path for m in dataset.measurements) == 1
        repeat = f"repeat {names[: curve + 1].count(names[curve])}"
        detail = re.split(r"[\\/]", path)[-1] if path and is_unique else repeat
        labels.append(
            f"{names[curve]} ({detail})" if names.count(names[curve]) > 1 else names[curve]
        )
    rest = len(curves) - len(labels)
    return ", ".join(labels) + (f" and {rest} more" if rest else "")
