"""`reconstruct`: the one way from measurements to an Estimate."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from vqns_design.analysis.diagnosis import find_odd_curve, needs_diagnosis
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding
from vqns_design.analysis.line_doubts import ambiguous_lines, ringing_peaks
from vqns_design.analysis.peaks import SIGNIFICANT_SHARE, find_spectral_peaks
from vqns_design.analysis.residuals import Residuals
from vqns_design.arrays import frequency_band
from vqns_design.data.dataset import PASSBAND_REACH, Dataset
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.inference.progress import Clock, Progress
from vqns_design.inference.settings import FitSettings
from vqns_design.inference.solvers import SOLVERS

# The search for an odd curve takes about as long as the fit, so it needs half of a time limit.
_DIAGNOSIS_SHARE = 0.5
# Its refits only predict a curve, for which half the runs will do.
_DIAGNOSIS_RUNS = 32


def reconstruct(
    measurements: Iterable[Measurement] | Measurement,
    band: tuple[float, float] | None = None,
    seed: int = 0,
    *,
    settings: FitSettings | None = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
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
    clock = Clock(progress, time_limit)
    estimate = fit_curves(as_measurements(measurements), band, seed, settings, clock)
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
    """One fit and its verdict, without the refits that look for an odd curve."""
    dataset = Dataset(curves)
    dataset.require_decay()
    is_open = band is None
    band = dataset.probed_band() if band is None else frequency_band(band)
    rng = np.random.default_rng(seed)
    ensemble, noise = SOLVERS[settings.method].solve(dataset, band, settings, rng, clock)

    clock.report("judging the fit", 0.93)
    peaks, residuals = find_spectral_peaks(ensemble), Residuals(ensemble, noise)
    if is_open:
        for center in (peak.center for peak in peaks if peak.share >= SIGNIFICANT_SHARE):
            band = min(band[0], center / PASSBAND_REACH), max(band[1], center * PASSBAND_REACH)
    findings = residuals.findings() + ambiguous_lines(peaks) + ringing_peaks(peaks, ensemble)
    if clock.cut_short:
        reason = (
            "The fit stopped at its time limit: lines may be missing and the interval too narrow."
        )
        findings.append(Finding("doubtful", "time limit", reason))
    return Estimate(
        dataset.measurements,
        settings,
        band,
        ensemble,
        noise,
        tuple(peaks),
        residuals.curve_fits(findings),
        tuple(findings),
        residuals.reduced_chi2,
        not clock.cut_short,
    )


def _diagnosed(estimate: Estimate, seed: int, clock: Clock) -> Estimate:
    """The estimate, with the curve that spoils it named first among its reasons."""
    clock.report("looking for an odd curve", 0.96)
    quick = estimate.settings.replace(runs=_DIAGNOSIS_RUNS)
    worst_first = np.argsort([-fit.reduced_chi2 for fit in estimate.curves]).tolist()
    finding = find_odd_curve(
        estimate,
        SOLVERS[quick.method].suspects(estimate.ensemble, worst_first, clock.unreported()),
        lambda curves: fit_curves(curves, estimate.band, seed, quick, clock.unreported()),
    )
    if finding is None:
        return estimate
    curves = (
        replace(fit, verdict="poor") if i in finding.curves else fit
        for i, fit in enumerate(estimate.curves)
    )
    return replace(estimate, findings=(finding, *estimate.findings), curves=tuple(curves))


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
