"""How well an estimate predicts a curve that it was not fitted to."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.kernel import Probes
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.readout import BASELINE, CONTRAST, LOSS, RATE, recorded_signal


class Prediction(NamedTuple):
    """`rms` is the error of the predicted signal, in units of the curve's contrast.

    `reduced_chi2` allows for the estimate's own uncertainty, and `surprise` is the matching
    −ln likelihood per point, which also counts a vague prediction against it.
    """

    rms: float
    reduced_chi2: float
    surprise: float


def _signals(estimate: Estimate, curve: Measurement, dataset: Dataset) -> Array:
    """(R, P). A contrast and baseline that nobody knows are fitted to the curve, run by run."""
    terms = np.tile(dataset.readout.guess, (len(estimate.ensemble), 1, 1))
    terms[..., [LOSS, RATE]] = estimate.ensemble.terms[:, :1, [LOSS, RATE]]
    terms[..., CONTRAST], terms[..., BASELINE] = 1, 0
    coherence = np.exp(-estimate.ensemble.attenuations(Probes([(curve.sequence, curve.times)])))
    shapes = recorded_signal(terms, curve.times, curve.sequence.n_pulses, coherence)
    if curve.signal == "coherence":
        return shapes
    design = np.stack([shapes, np.full_like(shapes, curve.signal == "raw")], axis=-1)
    # The weak pull towards the first guess keeps a flat or vanished curve from fitting anything.
    guess, weights = dataset.readout.guess[0, [CONTRAST, BASELINE]], dataset.sigma**-2
    pull = np.eye(2) / dataset.contrast[0] ** 2
    normal = design.mT * weights @ design + pull
    scales = np.linalg.solve(
        normal, (design.mT @ (weights * curve.coherence) + pull @ guess)[..., None]
    )
    return (design @ scales)[..., 0]


def predict(estimate: Estimate, curve: Measurement) -> Prediction:
    """Compare `curve` with what the estimate says that it should be."""
    dataset = Dataset([curve], estimate.settings)
    signals = _signals(estimate, curve, dataset)
    errors = curve.coherence - signals.mean(0)
    scores = errors / dataset.sigma
    # The runs' spread is a low-rank part of the covariance, taken out by Woodbury's identity.
    anomalies = (signals - signals.mean(0)) / dataset.sigma / np.sqrt(len(signals) - 1)
    inner, shared = np.eye(len(signals)) + anomalies @ anomalies.T, anomalies @ scores
    chi2 = float(scores @ scores - shared @ np.linalg.solve(inner, shared))
    surprise = (chi2 + np.linalg.slogdet(inner)[1]) / 2
    rms = np.sqrt(np.mean(errors**2)) / dataset.contrast[0]
    return Prediction(float(rms), chi2 / len(curve), float(surprise) / len(curve))
