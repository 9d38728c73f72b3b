"""`reconstruct`: the one way from measurements to an Estimate."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from vqns_design.analysis.diagnosis import find_odd_curve, needs_diagnosis, strange_curves
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import worst, worst_first
from vqns_design.analysis.judging import judge
from vqns_design.analysis.rereading import fit_as_read_best
from vqns_design.arrays import frequency_band
from vqns_design.data.dataset import Dataset
from vqns_design.data.measurement import Measurement, users_words
from vqns_design.errors import InputError
from vqns_design.inference.progress import Clock, Progress
from vqns_design.inference.settings import FitSettings
from vqns_design.inference.solvers import SOLVERS
from vqns_design.quantities import Band, in_seconds
from vqns_design.spelling import verbatim
from vqns_design.threads import one_thread

# The search for an odd curve takes about as long as the fit, so it needs half of a time limit.
_DIAGNOSIS_SHARE = 0.5
# Its refits only predict a curve, for which half the runs will do.
_DIAGNOSIS_RUNS = 32


@one_thread()
def reconstruct(
    measurements: Iterable[Measurement] | Measurement,
    band: Band | None = None,
    seed: int = 0,
    *,
    settings: FitSettings | None = None,
    progress: Progress | None = None,
    time_limit: float | str | None = None,
    **options: Any,
) -> Estimate:
    """Fit one noise spectrum to all the curves at once.

    Args:
        measurements: One curve, or any number of them.
        band: The (low, high) frequencies of interest in rad/s, by default those that the data
            probe. Noise outside them is fitted too.
        seed: The same data and seed give the same result.
        settings: Options of the fit.
        progress: Called with the name of each stage and the fraction that is done.
        time_limit: Seconds after which the fit returns what it has, with a verdict that says so.
        options: Fields of FitSettings, which override those in `settings`.
    """
    settings = (settings or FitSettings()).replace(**options)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    clock = Clock(progress, in_seconds(time_limit, "time_limit"))
    edges = None if band is None else frequency_band(band)
    given = as_measurements(measurements)
    with verbatim(*users_words(given)):
        estimate = fit_as_read_best(
            given, lambda curves: fit_curves(curves, edges, seed, settings, clock)
        )
    if needs_diagnosis(estimate) and not clock.must_stop(_DIAGNOSIS_SHARE):
        estimate = _diagnosed(estimate, seed, clock)
    clock.report("done", 1.0)
    return estimate


def fit_curves(
    curves: list[Measurement],
    band: tuple[float, float] | None,
    seed: int,
    settings: FitSettings,
    clock: Clock,
) -> Estimate:
    """One fit and its verdict, without the refits that look for a mistake in the data."""
    dataset = Dataset(curves)
    dataset.require_decay()
    chosen = dataset.probed_band() if band is None else frequency_band(band)
    rng = np.random.default_rng(seed)
    ensemble, noise = SOLVERS[settings.method].solve(dataset, chosen, settings, rng, clock)
    clock.report("judging the fit", 0.93)
    return judge(ensemble, noise, settings, chosen, is_open=band is None, cut_short=clock.cut_short)


def _diagnosed(estimate: Estimate, seed: int, clock: Clock) -> Estimate:
    """The estimate, with the curve that spoils it named first among its reasons."""
    clock.report("looking for an odd curve", 0.96)
    quick = estimate.settings.replace(runs=_DIAGNOSIS_RUNS)
    by_misfit = np.argsort([-fit.reduced_chi2 for fit in estimate.curves]).tolist()
    ranked = SOLVERS[quick.method].suspects(estimate.ensemble, by_misfit, clock.unreported())
    finding = find_odd_curve(
        estimate,
        list(dict.fromkeys(strange_curves(estimate)[:1] + ranked)),
        lambda curves: fit_curves(curves, estimate.band, seed, quick, clock.unreported()),
    )
    if finding is None:
        return estimate
    findings = worst_first([finding, *estimate.findings])
    curves = (
        replace(fit, verdict=worst(f for f in findings if i in f.curves))
        for i, fit in enumerate(estimate.curves)
    )
    return replace(estimate, findings=findings, curves=tuple(curves))


def as_measurements(measurements: Iterable[Measurement] | Measurement) -> list[Measurement]:
    """One or many measurements as a list that is not empty."""
    curves = list(measurements) if isinstance(measurements, Iterable) else [measurements]
    if not curves:
        raise InputError("There are no measurements. Add at least one curve first.")
    if strangers := [curve for curve in curves if not isinstance(curve, Measurement)]:
        raise InputError(
            f"Expected Measurement(sequence, times, coherence), not {type(strangers[0]).__name__}."
        )
    return curves
