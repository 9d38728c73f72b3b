"""Estimates on their way into and out of the campaign file."""

import math
from dataclasses import replace

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import CurveFit, Finding
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.readings import reread_all
from vqns_design.arrays import Array
from vqns_design.campaign.history import from_record, to_record
from vqns_design.campaign.keys import fit_key
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import (
    ArrayRecord,
    CurveFitRecord,
    FindingRecord,
    FitRecord,
    PeakRecord,
    RoundRecord,
    now,
)
from vqns_design.data.dataset import Dataset
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise
from vqns_design.inference.solvers import SOLVERS

# A round's spectrum is only drawn. Its frequencies need more digits, to resolve narrow lines.
_ROUND_POINTS, _SPECTRUM_DIGITS, _FREQUENCY_DIGITS = 100, 4, 7


def time_given(fit: FitRecord) -> float:
    """The longest time limit, in seconds, for which this fit will do."""
    return math.inf if fit.complete else fit.time_limit or 0.0


def store(estimate: Estimate, state: State, time_limit: float | None) -> FitRecord:
    return FitRecord(
        key=fit_key(state),
        complete=estimate.complete,
        time_limit=None if estimate.complete else time_limit,
        band=estimate.band,
        reduced_chi2=estimate.reduced_chi2,
        peaks=[to_record(PeakRecord, peak) for peak in estimate.all_peaks],
        curves=[to_record(CurveFitRecord, curve) for curve in estimate.curves],
        findings=[to_record(FindingRecord, finding) for finding in estimate.findings],
        outliers=np.flatnonzero(estimate.noise.outliers).tolist(),
        ensemble={
            name: ArrayRecord(shape=list(array.shape), values=array.ravel().tolist())
            for name, array in estimate.ensemble.to_arrays().items()
        },
    )


def restore(fit: FitRecord, state: State) -> Estimate | None:
    """The estimate that `fit` holds for the curves in use, or None if it cannot be restored."""
    settings = state.settings.fit
    try:
        dataset = Dataset(reread_all(state.curves(), [curve.refitted_as for curve in fit.curves]))
        arrays = {name: np.reshape(a.values, a.shape) for name, a in fit.ensemble.items()}
        ensemble = Ensemble.from_arrays(
            arrays, dataset, settings, SOLVERS[settings.method].intervals
        )
        scales = np.array([curve.error_scale for curve in fit.curves])[dataset.curves]
    except (LookupError, TypeError, ValueError):
        return None  # of another model, or edited by hand; a refit mends it
    outliers = np.isin(np.arange(len(dataset)), fit.outliers)
    return Estimate(
        dataset.measurements,
        settings,
        fit.band,
        ensemble,
        Noise(dataset.sigma * scales, outliers, np.zeros(len(dataset))),
        tuple(from_record(Peak, peak) for peak in fit.peaks),
        tuple(from_record(CurveFit, curve) for curve in fit.curves),
        tuple(from_record(Finding, finding) for finding in fit.findings),
        fit.reduced_chi2,
        fit.complete,
    )


def summarise(estimate: Estimate, state: State, started: str) -> RoundRecord:
    """What the history keeps of a fit that read `state` at the time `started`."""
    omega = estimate.frequencies(_ROUND_POINTS)
    low, high = estimate.interval(omega)

    def short(values: Array, digits: int = _SPECTRUM_DIGITS) -> list[float]:
        return [float(f"{value:.{digits}g}") for value in values]

    return RoundRecord(
        time=now(),
        curves=state.ids,
        method=estimate.settings.method,
        verdict=estimate.verdict,
        reasons=[finding.reason for finding in estimate.findings],
        reduced_chi2=estimate.reduced_chi2,
        uncertainty=estimate.mean_uncertainty(),
        peaks=[to_record(PeakRecord, replace(peak, runs=())) for peak in estimate.peaks],
        omega=short(omega, _FREQUENCY_DIGITS),
        spectrum=short(estimate(omega)),
        low=short(low),
        high=short(high),
        constrained=estimate.constrained(omega).tolist(),
        key=fit_key(state),
        started=started,
    )
