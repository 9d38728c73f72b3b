"""Where a frequency record lies too near its white floor to fix S."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import CLEAR_OF_FLOOR
from vqns_design.inference.ensemble import Ensemble


def near_floor(ensemble: Ensemble) -> Array:
    """The bins (P,) at which half or more of the fitted power could be a floor. White noise in S
    would give the same, and only the prior shares the power out between the two."""
    dataset = ensemble.model.dataset
    found = np.zeros(len(dataset), dtype=bool)
    for curve in np.flatnonzero(dataset.is_record):
        own, part = dataset.measurements[curve].periodogram, dataset.slices[curve]
        levels = np.exp(ensemble.fitted[part]) * own.omega / own.white
        found[part] = levels < CLEAR_OF_FLOOR * levels.min()
    return found
