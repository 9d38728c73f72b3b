"""The data's grip on small, smooth changes of ln S about an estimate, whatever solver made it."""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.noise import Noise
from vqns_design.reconstruction.prior import posterior_covariance, reference_covariance

# Frequencies at which the data leave more than this of a unit change in ln S are unconstrained.
CONSTRAINED_BELOW = 0.55


class LinearModel:
    """S changes by Σ δ·level·bump. `covariance` is that of δ given the data, with the readout free.

    The prior is the rough reference one, not the smoothness that the fit found, so that what is
    only extrapolated shows as unknown.
    """

    def __init__(self, dataset: Dataset, ensemble: Ensemble, noise: Noise) -> None:
        comb = self.comb = ensemble.comb
        cells = comb.centers[:, None] * np.exp(comb.steps[:, None] * np.linspace(-0.4, 0.4, 5))
        typical = np.median(ensemble.spectra(cells.ravel()), axis=0)
        self.levels = np.median(typical.reshape(cells.shape), axis=1)

        weights = ~noise.outliers / noise.sigma
        size = len(comb) + dataset.readout.size
        information, signals = np.zeros((size, size)), []
        for block in dataset.blocks:
            kernel = comb.attenuations(block.probes)
            coherence = np.exp(-ensemble.attenuations(block.probes, kernel))
            signal, by_chi, by_readout = dataset.readout.linearise(
                ensemble.terms, block.probes, block.curves, coherence
            )
            signals.append(signal.mean(0))
            by_bumps = by_chi.mean(0)[:, None] * kernel.T * self.levels
            jacobian = np.hstack([by_bumps, by_readout.mean(0)]) * weights[block.points, None]
            columns = np.append(
                np.arange(len(comb)), len(comb) + dataset.readout.columns(block.curves)
            )
            information[np.ix_(columns, columns)] += jacobian.T @ jacobian
        self.fitted = np.concatenate(signals)
        prior = scipy.linalg.block_diag(reference_covariance(comb), np.eye(dataset.readout.size))
        self.covariance = posterior_covariance(prior, information)[: len(comb), : len(comb)]

    def log_slopes(self, omega: Array) -> Array:
        """∂ ln S/∂δ, (frequencies, M)."""
        parts = self.comb.spectra(omega).T * self.levels
        return parts / np.maximum(parts.sum(1, keepdims=True), 1e-300)

    def unknown(self, omega: Array) -> Array:
        """The standard deviation left of a unit change in ln S: 1 where the data are blind."""
        return np.sqrt(
            np.interp(
                np.log(np.maximum(omega, 1e-300)),
                np.log(self.comb.centers),
                np.diag(self.covariance),
                1,
                1,
            )
        )
