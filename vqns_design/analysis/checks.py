"""The paper's tests of veracity (SI section V), and prediction of each curve from the others."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vqns_design.analysis.agreement import Outline, confirms, missed_curves, rests_on
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import name_curves
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.prediction import Prediction, can_predict, predict
from vqns_design.analysis.reconstruct import fit_curves
from vqns_design.arrays import Array, true_spans
from vqns_design.data.measurement import Measurement
from vqns_design.errors import ConvergenceError, InputError
from vqns_design.inference.progress import Clock, Progress
from vqns_design.inference.settings import FitSettings
from vqns_design.inference.solvers import SOLVERS
from vqns_design.workers import Where, Workers, unless_lost

# Each is a whole fit.
_MOST_FOLDS = 12
# Of the refits: some leave out half of the data, and may fairly lose a feature.
_ROBUST_SHARE = 0.8
# Halves of fewer curves would be single curves, which are left out anyway.
_FEWEST_TO_HALVE = 4
# A refit holds a peak if half its runs have one within a half width and this many errors of it.
_HELD_SHARE, _HELD_ERRORS = 0.5, 3
# Refits are compared at this many frequencies: half a percent of the band each.
_FREQUENCIES = 200


@dataclass(frozen=True)
class Variant:
    """One refit. `agreement` is the share of the constrained band on which it confirms the main
    fit: the S of one lies within the 90% interval of the other, and the curves that probe there are
    fitted by both, or predicted if left out. `shift` is the RMS change of ln S over that band.
    `holds` says for each of the main fit's peaks whether it is there, and `failure` why there is
    no result."""

    test: str
    label: str
    agreement: float | None = None
    holds: tuple[bool, ...] = ()
    reduced_chi2: float | None = None
    failure: str | None = None
    shift: float | None = None


class HeldOut(NamedTuple):
    """One curve, by position, as predicted by a fit without it."""

    curve: int
    prediction: Prediction


class PeakCheck(NamedTuple):
    """A peak is robust if four refits in five find it, it rests on no single curve, and the
    curves that probe it are fitted."""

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


class Refit(NamedTuple):
    """What a check keeps of one refit: its `outline`, whether it `holds` each of the main fit's
    peaks, and how it `predicted` the curves that it left out, by their position."""

    outline: Outline
    holds: tuple[bool, ...]
    predicted: dict[int, Prediction]
    reduced_chi2: float


class _Trial(NamedTuple):
    test: str
    label: str
    left_out: tuple[int, ...] = ()
    changes: dict[str, Any] = {}


def _dispensable(curves: tuple[Measurement, ...], wanted: Iterable[int]) -> tuple[int, ...]:
    """Those of the `wanted` that the rest could predict. An only T1 curve or record stays in."""
    rest = without(curves, chosen := tuple(wanted))
    return tuple(index for index in chosen if can_predict(rest, curves[index]))


def folds(curves: tuple[Measurement, ...], most: int) -> list[tuple[int, ...]]:
    """Curves to leave out in turn: one at a time, or interleaved groups when there are many."""
    groups = (range(first, len(curves), most) for first in range(min(len(curves), most)))
    return [fold for group in groups if (fold := _dispensable(curves, group))]


def without(curves: tuple[Measurement, ...], left_out: tuple[int, ...]) -> list[Measurement]:
    return [curve for index, curve in enumerate(curves) if index not in left_out]


def _trials(estimate: Estimate) -> list[_Trial]:
    curves, settings, dataset = estimate.measurements, estimate.settings, estimate.dataset
    trials = [
        _Trial("leave out", name_curves(dataset, fold), fold) for fold in folds(curves, _MOST_FOLDS)
    ]
    decays = [k for k, part in enumerate(dataset.slices) if dataset.probes.dephases[part.start]]
    if len(decays) >= _FEWEST_TO_HALVE:
        order = sorted(decays, key=lambda k: dataset.probes.selectivity[dataset.slices[k]].max())
        trials += [
            _Trial("subset", f"every second curve from the {word}", tuple(order[1 - k :: 2]))
            for k, word in enumerate(("1st", "2nd"))
        ]
    alternatives = SOLVERS[settings.method].alternatives(estimate.ensemble, settings)
    return trials + [_Trial(test, label, changes=changes) for test, label, changes in alternatives]


def _holds(other: Estimate, peak: Peak) -> bool:
    return any(
        abs(found.center - peak.center)
        < max(peak.width, found.width) + _HELD_ERRORS * found.center_error
        for found in other.all_peaks
        if found.share >= _HELD_SHARE
    )


def _peak_check(estimate: Estimate, index: int, variants: list[Variant]) -> PeakCheck:
    peak = estimate.peaks[index]
    held = sum(variant.holds[index] for variant in variants)
    indispensable = any(v.test == "leave out" and not v.holds[index] for v in variants)
    is_missed = rests_on(estimate, missed_curves(estimate), np.array([peak.center]))[0]
    is_held = held >= max(_ROBUST_SHARE * len(variants), 1)
    return PeakCheck(peak, held, len(variants), is_held and not (indispensable or is_missed))


def _refit(
    trial: _Trial,
    curves: tuple[Measurement, ...],
    band: tuple[float, float],
    seed: int,
    settings: FitSettings,
    peaks: list[Peak],
) -> Refit | str:
    """The refit, or why there is none."""
    try:
        changed = settings.replace(**trial.changes)
        other = fit_curves(without(curves, trial.left_out), band, seed, changed, Clock())
    except (InputError, ConvergenceError) as error:
        return str(error)
    left_out = trial.left_out if trial.test == "leave out" else ()
    return Refit(
        Outline.of(other, np.geomspace(*band, _FREQUENCIES)),
        tuple(_holds(other, peak) for peak in peaks),
        {index: predict(other, curves[index]) for index in left_out},
        other.reduced_chi2,
    )


def check(
    estimate: Estimate,
    seed: int = 0,
    progress: Progress | None = None,
    *,
    executor: Where = None,
    earlier: Mapping[int, Refit] | None = None,
    on_refit: Callable[[int, Refit], None] | None = None,
) -> CheckResult:
    """Refit on subsets of the curves and under other settings, and see what survives.

    Args:
        estimate: The fit to test.
        seed: Seeds the refits.
        progress: Called with the name of each stage and the fraction that is done.
        executor: Any concurrent.futures.Executor for the refits, or a number of local processes.
            By default they use every core, if they take long enough for that to pay.
        earlier: Refits of an interrupted check of this estimate, which are not done again.
        on_refit: Called with the number and the result of each refit, as `earlier` takes them.
    """
    trials, clock = _trials(estimate), Clock(progress)
    refits: dict[int, Refit | str] = dict(earlier or {})
    shared = estimate.measurements, estimate.band, seed, estimate.settings, estimate.peaks
    jobs = [(k, (trial, *shared)) for k, trial in enumerate(trials) if k not in refits]
    clock.report("refitting", 1 - len(jobs) / len(trials))
    with Workers(executor) as workers:
        for k, result in workers.each(_refit, jobs, len(jobs)):
            refits[k] = refit = unless_lost(result)
            if on_refit and isinstance(refit, Refit):
                on_refit(k, refit)
            clock.report(f"{trials[k].test}: {trials[k].label}", len(refits) / len(trials))
    clock.report("done", 1.0)
    return _compared(estimate, [(trial, refits[k]) for k, trial in enumerate(trials)])


def _compared(estimate: Estimate, refits: list[tuple[_Trial, Refit | str]]) -> CheckResult:
    omega = np.geomspace(*estimate.band, _FREQUENCIES)
    seen, variants, held_out, confirmations = estimate.constrained(omega), [], [], []
    for trial, refit in refits:
        variant = Variant(trial.test, trial.label)
        if isinstance(refit, str):
            variants.append(replace(variant, failure=refit))
            continue
        held_out += [HeldOut(*pair) for pair in refit.predicted.items()]
        confirmations.append(seen & confirms(estimate, refit.outline, refit.predicted, omega))
        shifts = np.log(refit.outline.spectrum / estimate(omega))
        variants.append(
            replace(
                variant,
                agreement=float(confirmations[-1].sum() / max(seen.sum(), 1)),
                holds=refit.holds,
                shift=float(np.sqrt(np.mean(shifts[seen if seen.any() else slice(None)] ** 2))),
                reduced_chi2=refit.reduced_chi2,
            )
        )

    done_variants = [variant for variant in variants if variant.failure is None]
    peaks = [_peak_check(estimate, index, done_variants) for index in range(len(estimate.peaks))]
    stable = np.mean(confirmations or [np.zeros_like(seen)], axis=0) >= _ROBUST_SHARE

    def spans(mask: Array) -> tuple[tuple[float, float], ...]:
        return tuple((float(omega[a]), float(omega[b])) for a, b in true_spans(mask) if b > a + 1)

    return CheckResult(
        tuple(variants),
        tuple(sorted(held_out)),
        tuple(peaks),
        spans(seen & stable),
        spans(seen & ~stable),
    )
