"""What can be wrong with a fit, and the verdict that follows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from vqns_design.analysis.names import source_names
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
    "modelled",
    "large flaw",
    "no T1",
    "only T1",
    "beyond T1",
    "T1 setting",
    "short T1 curve",
    "weak lock",
    "floor",
    "not normalised",
    "pulse width",
    "no dip",
    "axis",
    "far band",
    "source",
]
_SEVERITY: tuple[Verdict, ...] = ("good", "doubtful", "poor")
# More names than this would not leave a line of the terminal for the reason.
_MOST_NAMED = 4


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong, and the curves (by position) in which it shows. With the verdict
    "good", it is something that the fit allowed for or that limits its meaning."""

    verdict: Verdict
    cause: Cause
    reason: str
    curves: tuple[int, ...] = ()


@dataclass(frozen=True)
class CurveFit:
    """How one curve is fitted. `rms` is in units of its contrast.

    `error_scale` is the factor by which its stated or estimated errors were multiplied.
    `refitted_as` is "raw" or "fringes" if the curve was found not to be as declared.
    """

    reduced_chi2: float
    correlation: float
    rms: float
    error_scale: float
    outliers: int
    verdict: Verdict = "good"
    refitted_as: str | None = None


def worst(findings: Iterable[Finding]) -> Verdict:
    return max((f.verdict for f in findings), key=_SEVERITY.index, default="good")


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Otherwise in the given order."""
    return tuple(sorted(findings, key=lambda finding: -_SEVERITY.index(finding.verdict)))


def name_curves(dataset: Dataset, curves: list[int] | tuple[int, ...]) -> str:
    """'cpmg8, cpmg16 and 3 more'. A repeated sequence is told apart by its source or its turn."""
    names = [str(m.experiment) for m in dataset.measurements]
    sources, labels = source_names(dataset.measurements), []
    for curve in curves[:_MOST_NAMED]:
        name, source = names[curve], sources[curve]
        rivals = [other for other, same in zip(sources, names, strict=True) if same == name]
        repeat = f"repeat {names[: curve + 1].count(name)}"
        detail = source if source and rivals.count(source) == 1 else repeat
        labels.append(f"{name} ({detail})" if len(rivals) > 1 else name)
    rest = len(curves) - len(labels)
    return ", ".join(labels) + (f" and {rest} more" if rest else "")
