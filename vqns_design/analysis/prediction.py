"""How well an estimate predicts a curve that it was not fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.measurement import Measurement
from vqns_design.inference.ensemble import Ensemble

# The curve's own contrast, baseline and fringes are nearly linear: these many steps, of at most
# this many prior standard deviations, settle them.
_STEPS, _LONGEST_STEP = 6, 2.0


class Prediction(NamedTuple):
    """`rms` is the error of the predicted signal, in units of the curve's contrast.

    `reduced_chi2` allows for the estimate's own uncertainty, and `surprise` is the matching
    −ln likelihood per point, which also counts a vague prediction against it.
    """

    rms: float
    reduced_chi2: float
    surprise: float


def _ridge(slopes: Array, scores: Array) -> tuple[Array, Array]:
    """The standard normal factors, with `slopes` (n, P), that best explain `scores`, and their
    precision."""
    precision = np.eye(len(slopes)) + slopes @ slopes.T
    return np.linalg.solve(precision, slopes @ scores), precision


def _adjusted(ensemble: Ensemble, dataset: Dataset) -> tuple[Array, Array, Array]:
    """With the curve's own parameters fitted: each run's signal (R, P), the weighted slopes (K, P)
    in those parameters, and the scores (P,) as seen from their prior's centre."""
    own, spreads = np.zeros(ensemble.model.n_own), ensemble.own_spreads
    for _ in range(_STEPS if own.size else 1):
        ensemble.parameters.own[:] = own * spreads
        linearised, slopes = ensemble.with_curve_slopes(dataset.probes)
        slopes = slopes / dataset.sigma
        misses = dataset.values - linearised.signal.mean(0)
        is_bin = dataset.probes.is_record
        scores = np.where(is_bin, dataset.scores(misses), misses / dataset.sigma) + own @ slopes
        own += np.clip(_ridge(slopes, scores)[0] - own, -_LONGEST_STEP, _LONGEST_STEP)
    return linearised.signal, slopes, scores


def can_predict(fitted: Sequence[Measurement], curve: Measurement, least: int = 1) -> bool:
    """A T1 curve, a record and a coherence are each foretold only by their like. Whether the
    `fitted` curves hold at `least` so many like this `curve`."""
    apart = ("relaxation", "frequency record")
    kinds = [m.sequence.kind if m.sequence.kind in apart else None for m in (curve, *fitted)]
    return kinds[1:].count(kinds[0]) >= least


def predict(
    estimate: Estimate, curve: Measurement, flaws: Mapping[str, float] | None = None
) -> Prediction:
    """Compare `curve` with what the estimate says that it should be.

    What the curve has of its own, such as an unknown contrast, is fitted to it. Flaws count as
    uncertainty, but do not lower `rms`. `flaws` gives spreads in place of the estimate's.
    """
    dataset = Dataset([curve.replace(group=None)], estimate.dataset.records)
    ensemble = estimate.ensemble.for_curves(dataset.recordings, flaws)
    signals, slopes, scores = _adjusted(ensemble, dataset)
    flawless = _adjusted(replace(ensemble, flaws={}), dataset)[0] if ensemble.flaws else signals
    errors = dataset.values - flawless.mean(0)
    # The runs' spread and the curve's own unknowns are a low-rank part of the covariance, which
    # Woodbury's identity takes out.
    anomalies = (signals - signals.mean(0)) / np.sqrt(len(ensemble) - 1)
    factors = np.vstack([anomalies / dataset.sigma, slopes])
    found, precision = _ridge(factors, scores)
    chi2 = float(scores @ scores - found @ factors @ scores)
    surprise = (chi2 + np.linalg.slogdet(precision)[1]) / 2
    rms = np.sqrt(np.mean(errors**2)) / dataset.contrast[0]
    return Prediction(float(rms), chi2 / len(dataset), float(surprise) / len(dataset))
