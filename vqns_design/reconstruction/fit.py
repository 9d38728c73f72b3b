"""`reconstruct`: the one way from measurements to an Estimate."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from vqns_design.arrays import frequency_band
from vqns_design.errors import InputError
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.diagnosis import find_odd_curve, needs_diagnosis
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.linear import LinearModel
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.peaks import SIGNIFICANT_SHARE, find_spectral_peaks
from vqns_design.reconstruction.progress import Clock, Progress
from vqns_design.reconstruction.settings import FitSettings
from vqns_design.reconstruction.verdict import Finding, Residuals, ambiguous_lines, ringing_peaks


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

    `band` (rad/s) is the range of interest, by default the one that the data probe. Noise outside
    it is fitted too. `options` are fields of FitSettings, and override those in `settings`.
    After about `time_limit` seconds the fit returns what it has, and its verdict says so.
    """
    settings = (settings or FitSettings()).replace(**options)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    clock = Clock(progress, time_limit)
    estimate = fit_curves(as_measurements(measurements), band, seed, settings, clock)
    if settings.method == "lm" and needs_diagnosis(estimate) and not clock.must_stop(0.5):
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
    dataset = Dataset(curves, settings)
    dataset.require_decay()
    is_open = band is None
    band = dataset.probed_band() if band is None else frequency_band(band)
    rng = np.random.default_rng(seed)

    # The solvers are imported here because torch takes seconds to load.
    if settings.method == "lm":
        from vqns_design.reconstruction.solver.solve import solve

        ensemble, noise = solve(
            dataset, _comb(dataset, band, settings.basis_size), settings, rng, clock
        )
    else:
        from vqns_design.reconstruction.paper import solve_as_in_paper

        ensemble, noise = solve_as_in_paper(
            dataset, _comb(dataset, band), band, settings, rng, clock
        )

    clock.report("judging the fit", 0.93)
    linear_model, peaks = (
        LinearModel(dataset, ensemble, noise),
        find_spectral_peaks(ensemble, dataset),
    )
    if is_open:
        seen = [peak.center for peak in peaks if peak.share >= SIGNIFICANT_SHARE]
        band = min([band[0], *(f / 1.25 for f in seen)]), max([band[1], *(f * 1.25 for f in seen)])
    residuals = Residuals(dataset, linear_model.fitted, noise, np.median(ensemble.terms, axis=0))
    findings = residuals.findings() + ambiguous_lines(peaks) + ringing_peaks(peaks, ensemble)
    if clock.cut_short:
        reason = "The fit stopped at its time limit: lines may be missing and the band too narrow."
        findings.append(Finding("doubtful", "time limit", reason))
    estimate = Estimate(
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
    vars(estimate).update(dataset=dataset, linear_model=linear_model)  # fills its caches
    return estimate


def _diagnosed(estimate: Estimate, seed: int, clock: Clock) -> Estimate:
    """The estimate, with the curve that spoils it named first among its reasons."""
    from vqns_design.reconstruction.solver.suspects import rank_suspects

    clock.report("looking for an odd curve", 0.96)
    quick = estimate.settings.replace(runs=32)
    finding = find_odd_curve(
        estimate,
        rank_suspects(estimate, clock.unreported()),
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


def _comb(dataset: Dataset, band: tuple[float, float], size: int | None = None) -> Comb:
    """Fine where the data or the user look, up to the third harmonic of the fastest filter."""
    low, high = dataset.probed_band()
    if band[0] > 1e4 * high or band[1] < 1e-4 * low:
        raise InputError(
            f"The band, {band[0]:.3g} to {band[1]:.3g} rad/s, lies far from the {low:.3g} to "
            f"{high:.3g} rad/s that the data probe. Check the units of the band and of the times."
        )
    bottom = max(min(low / 2, dataset.passbands.min(), band[0]), 1e-6 * low)
    return Comb.covering(bottom, min(max(2.5 * high, band[1]), 1e6 * high), size)
