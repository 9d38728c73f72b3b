"""Estimates on their way into and out of the campaign file."""

import hashlib
from dataclasses import replace

import numpy as np

from vqns_design.campaign.document import Document, Round, StoredFit, now
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.noise import Noise

# Raise this when a change to the solver makes stored ensembles mean something else.
_MODEL_VERSION = 1


def _data_key(document: Document) -> str:
    """Changes whenever the curves in use do."""
    digest = hashlib.sha256()
    for m in document.curves():
        digest.update(
            repr((m.sequence.name, m.sequence.pulse_width, m.signal, m.group, m.detuning)).encode()
        )
        for array in (m.times, m.coherence, m.sigma):
            digest.update(b"" if array is None else array.astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def fit_key(document: Document, ignoring: set[str] | None = None) -> str:
    """Changes whenever anything that the fit depends on does."""
    settings = document.settings
    options = settings.fit.model_dump_json(exclude=ignoring, exclude_defaults=True)
    inputs = (_MODEL_VERSION, _data_key(document), settings.band, settings.seed, options)
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


def is_fitted(document: Document) -> bool:
    """Whether the stored fit and the last round belong to today's data and settings."""
    return bool(document.fit and document.rounds and document.fit.key == fit_key(document))


def tuning_key(document: Document) -> str:
    """As `fit_key`, but blind to the settings that tuning itself changes."""
    return fit_key(
        document, {"basis_size", "regularisation", "weight_decay", "learning_rate", "threshold"}
    )


def store(estimate: Estimate, key: str) -> StoredFit:
    ensemble = estimate.ensemble
    terms = ensemble.terms[:1] if (ensemble.terms == ensemble.terms[0]).all() else ensemble.terms
    return StoredFit(
        key=key,
        complete=estimate.complete,
        band=estimate.band,
        reduced_chi2=estimate.reduced_chi2,
        peaks=list(estimate.all_peaks),
        curves=list(estimate.curves),
        findings=list(estimate.findings),
        outliers=np.flatnonzero(estimate.noise.outliers).tolist(),
        comb=ensemble.comb.centers.tolist(),
        heights=ensemble.heights.tolist(),
        lines=ensemble.lines.reshape(len(ensemble), -1).tolist(),
        terms=terms.reshape(len(terms), -1).tolist(),
    )


def restore(document: Document) -> Estimate | None:
    """The stored estimate, or None if there is none that belongs to today's data and settings."""
    fit = document.fit
    if fit is None or fit.key != fit_key(document):
        return None
    dataset, runs = Dataset(document.curves(), document.settings.fit), document.settings.fit.n_runs
    try:
        ensemble = Ensemble(
            Comb(np.array(fit.comb)),
            np.array(fit.heights).reshape(runs, len(fit.comb)),
            np.array(fit.lines).reshape(runs, len(fit.lines[0]) // 4, 4),
            np.broadcast_to(fit.terms, (runs, 6 * len(dataset.slices))).reshape(runs, -1, 6),
        )
        scales = np.array([curve.error_scale for curve in fit.curves])[dataset.curves]
    except (ValueError, IndexError):
        return None  # edited by hand; a refit mends it
    outliers = np.isin(np.arange(len(dataset)), fit.outliers)
    noise = Noise(dataset.sigma * scales, outliers, np.zeros(len(dataset)))
    return Estimate(
        dataset.measurements, document.settings.fit, fit.band, ensemble, noise,
        tuple(fit.peaks), tuple(fit.curves), tuple(fit.findings), fit.reduced_chi2, fit.complete,
    )  # fmt: skip


def summarise(estimate: Estimate, document: Document) -> Round:
    """What the history keeps of a fit."""
    omega = estimate.frequencies(100)
    low, high = estimate.interval(omega)

    def short(values: np.ndarray, digits: int = 4) -> list[float]:
        return [float(f"{value:.{digits}g}") for value in values]

    return Round(
        time=now(),
        curves=[entry.id for entry in document.in_use],
        method=estimate.settings.method,
        verdict=estimate.verdict,
        reasons=estimate.reasons,
        reduced_chi2=estimate.reduced_chi2,
        uncertainty=estimate.mean_uncertainty(),
        peaks=[replace(peak, runs=()) for peak in estimate.peaks],
        omega=short(omega, 7),
        spectrum=short(estimate(omega)),
        low=short(low),
        high=short(high),
        constrained=estimate.constrained(omega).tolist(),
    )
