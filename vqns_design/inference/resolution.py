"""How well the data fix small, smooth changes of ln S about an estimate, from any solver."""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.inference.ensemble import TINY, Ensemble
from vqns_design.inference.floor import near_floor
from vqns_design.inference.noise import Noise
from vqns_design.inference.normal_equations import NormalEquations
from vqns_design.model.background import Background
from vqns_design.model.components import Components
from vqns_design.model.forward import Parameters
from vqns_design.model.linearised import Jacobian
from vqns_design.model.smoothness import posterior_covariance, reference_covariance

# Frequencies at which the data leave more than this of a unit change in ln S are unconstrained:
# there they remove less than 70% of its variance.
CONSTRAINED_BELOW = 0.55
# In steps of the comb: where S is sampled for a bump's level, whose median ignores narrow lines.
_CELL = np.linspace(-0.4, 0.4, 5)


class LinearModel:
    """S changes by Σ δ·level·bump. `covariance` (M, M) is that of δ given the data, with every
    block but the spectrum's left free.

    The prior is the rough reference one, not the smoothness that the fit found, so that what is
    only extrapolated shows as unknown.
    """

    def __init__(self, ensemble: Ensemble, noise: Noise) -> None:
        comb = self.comb = ensemble.comb
        self._ensemble = ensemble
        cells = comb.centers[:, None] * np.exp(comb.steps[:, None] * _CELL)
        typical = np.median(ensemble.spectra(cells.ravel()), axis=0)
        self.levels = np.median(typical.reshape(cells.shape), axis=1)
        information = self._information(~(noise.outliers | near_floor(ensemble)) / noise.sigma)
        nuisances = np.eye(len(information) - len(comb))
        prior = scipy.linalg.block_diag(reference_covariance(comb), nuisances)
        self.covariance = posterior_covariance(prior, information)[: len(comb), : len(comb)]

    def _information(self, weights: Array) -> Array:
        """On δ and then the other shared parameters, from slopes averaged over the runs."""
        model, parameters = self._ensemble.model, self._ensemble.parameters
        others = model.only(model.blocks.keys() - {Background.name, Components.name})
        size, own = len(self.comb) + others.n_fixed, np.zeros_like(parameters.own[:1])
        equations = NormalEquations(Parameters(np.zeros((1, size)), own, parameters.kinds[:1]))
        for points, probes in model.dataset.chunks:
            linearised = model.linearise(parameters, probes, others.blocks)
            by_others, by_own = linearised.mean_slopes(others.blocks)
            by_bumps = self.comb.attenuations(probes) * linearised.by_chi.mean(0)
            shared = np.vstack([by_bumps * self.levels[:, None], by_others]) * weights[points]
            jacobian = Jacobian(shared[None], np.ones((1, size)), by_own[None] * weights[points])
            equations.add(jacobian, np.zeros((1, len(probes))), probes, slice(None))
        spreads = self._ensemble.own_spreads[None]
        return equations.reduced(np.zeros(1), np.zeros(0), own, spreads).curvature[0]

    @property
    def fitted(self) -> Array:
        """The model of the data, (P,)."""
        return self._ensemble.fitted

    def log_slopes(self, omega: Array) -> Array:
        """∂ ln S/∂δ, (frequencies, M)."""
        parts = self.comb.spectra(omega).T * self.levels
        return parts / np.maximum(parts.sum(1, keepdims=True), TINY)

    def unknown(self, omega: Array) -> Array:
        """The standard deviation left of a unit change in ln S: 1 where the data are blind."""
        x, nodes = np.log(np.maximum(omega, TINY)), np.log(self.comb.centers)
        return np.sqrt(np.interp(x, nodes, np.diag(self.covariance), left=1, right=1))
