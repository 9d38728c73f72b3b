"""The paper's tests of veracity (SI section V), and prediction of each curve from the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vqns_design.arrays import Array, true_spans
from vqns_design.errors import ConvergenceError, InputError
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.fit import fit_curves
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.peaks import Peak
from vqns_design.reconstruction.prediction import Prediction, predict
from vqns_design.reconstruction.progress import Clock, Progress
from vqns_design.reconstruction.verdict import name_curves

_MOST_FOLDS = 12
_ROBUST_SHARE = 0.8


@dataclass(frozen=True)
class Variant:
    """One refit. `agreement` is the share of the band on which its 90% band meets the main fit's,
    and `holds` says for each of the main fit's peaks whether it is there. `failure` says why
    there is no result."""

    test: str
    label: str
    agreement: float | None = None
    holds: tuple[bool, ...] = ()
    reduced_chi2: float | None = None
    failure: str | None = None


class HeldOut(NamedTuple):
    """One curve, by position, as predicted by a fit without it."""

    curve: int
    prediction: Prediction


class PeakCheck(NamedTuple):
    """A peak is robust if four refits in five hold it, and it rests on no single curve."""

    peak: Peak
    held: int
    tried: int
    robust: bool


@dataclass(frozen=True)
class CheckResult:
    """`robust` lists the parts of the band that are constrained and on which the refits agree."""

    variants: tuple[Variant, ...]
    held_out: tuple[HeldOut, ...]
    peaks: tuple[PeakCheck, ...]
    robust: tuple[tuple[float, float], ...]
    fragile: tuple[tuple[float, float], ...]


class _Trial(NamedTuple):
    test: str
    label: str
    left_out: tuple[int, ...] = ()
    changes: dict[str, Any] = {}


def folds(count: int, most: int) -> list[tuple[int, ...]]:
    """Curves to leave out in turn: one at a time, or interleaved groups when there are many."""
    return (
        [tuple(range(first, count, most)) for first in range(min(count, most))] if count > 1 else []
    )


def without(curves: tuple[Measurement, ...], left_out: tuple[int, ...]) -> list[Measurement]:
    return [curve for index, curve in enumerate(curves) if index not in left_out]


def _trials(estimate: Estimate) -> list[_Trial]:
    count, settings = len(estimate.measurements), estimate.settings
    trials = [
        _Trial("leave out", name_curves(estimate.dataset, fold), fold)
        for fold in folds(count, _MOST_FOLDS)
    ]
    if count >= 4:
        order = np.argsort(
            [m.sequence.n_pulses for m in estimate.measurements], kind="stable"
        ).tolist()
        trials += [
            _Trial("subset", f"every second curve from the {word}", tuple(order[1 - k :: 2]))
            for k, word in enumerate(("1st", "2nd"))
        ]

    def sweep(test: str, name: str, values: Sequence[float]) -> list[_Trial]:
        return [_Trial(test, f"{value:.3g}", changes={name: value}) for value in values]

    if settings.method == "lm":
        size = len(estimate.ensemble.comb)
        strengths = np.clip(settings.regularisation * np.array([0.1, 10, 100]), 0.01, 100).tolist()
        sizes = [max(2 * size // 3, 24), min(3 * size // 2, 300)]
        return (
            trials
            + sweep("regularisation", "regularisation", strengths)
            + sweep("basis size", "basis_size", sizes)
        )

    from vqns_design.reconstruction.paper import default_threshold  # loads torch

    size, threshold = (
        estimate.ensemble.lines.shape[1],
        settings.threshold or default_threshold(estimate.dataset),
    )
    trials += [
        _Trial("weight decay", str(d), changes={"method": "adamw", "weight_decay": d})
        for d in (0.01, 0.1, 0.4)
    ]
    trials += sweep("basis size", "basis_size", [max(size // 2, 1), min(2 * size, 300)])
    return trials + sweep("threshold ξ", "threshold", [0.9 * threshold, 3 * threshold])


def _holds(other: Estimate, peak: Peak) -> bool:
    return any(
        abs(found.center - peak.center) < max(peak.width, found.width) + 3 * found.center_error
        for found in other.all_peaks
        if found.share >= 0.5
    )


def _peak_check(peak: Peak, index: int, variants: list[Variant]) -> PeakCheck:
    held = sum(variant.holds[index] for variant in variants)
    indispensable = any(v.test == "leave out" and not v.holds[index] for v in variants)
    return PeakCheck(
        peak,
        held,
        len(variants),
        held >= max(_ROBUST_SHARE * len(variants), 1) and not indispensable,
    )


def check(estimate: Estimate, seed: int = 0, progress: Progress | None = None) -> CheckResult:
    """Refit on subsets of the curves and under other settings, and see what survives."""
    trials, clock = _trials(estimate), Clock(progress)
    omega = np.geomspace(*estimate.band, 200)
    low, high = estimate.interval(omega)
    variants, held_out, meetings = [], [], []
    for done, trial in enumerate(trials):
        clock.report(f"{trial.test}: {trial.label}", done / len(trials))
        curves, variant = (
            without(estimate.measurements, trial.left_out),
            Variant(trial.test, trial.label),
        )
        try:
            other = fit_curves(
                curves, estimate.band, seed, estimate.settings.replace(**trial.changes), Clock()
            )
        except (InputError, ConvergenceError) as error:
            variants.append(replace(variant, failure=str(error)))
            continue
        other_low, other_high = other.interval(omega)
        meetings.append((other_low <= high) & (low <= other_high))
        holds = tuple(_holds(other, peak) for peak in estimate.peaks)
        variants.append(
            replace(
                variant,
                agreement=float(meetings[-1].mean()),
                holds=holds,
                reduced_chi2=other.reduced_chi2,
            )
        )
        if trial.test == "leave out":
            held_out += [
                HeldOut(index, predict(other, estimate.measurements[index]))
                for index in trial.left_out
            ]

    done_variants = [variant for variant in variants if variant.failure is None]
    peaks = [_peak_check(peak, index, done_variants) for index, peak in enumerate(estimate.peaks)]
    stable, seen = (
        np.mean(meetings or [low < 0], axis=0) >= _ROBUST_SHARE,
        estimate.constrained(omega),
    )

    def spans(mask: Array) -> tuple[tuple[float, float], ...]:
        return tuple((float(omega[a]), float(omega[b])) for a, b in true_spans(mask) if b > a + 1)

    clock.report("done", 1.0)
    return CheckResult(
        tuple(variants),
        tuple(sorted(held_out)),
        tuple(peaks),
        spans(seen & stable),
        spans(seen & ~stable),
    )
