"""The one place that knows how the model's ensemble is laid out as named arrays."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble

# Raise this when a change to the solver makes stored ensembles mean something else.
MODEL_VERSION = 1
_LINE_PARAMETERS, _READOUT_TERMS = 4, 6


def ensemble_to_arrays(ensemble: Ensemble) -> dict[str, Array]:
    """Arrays of finite numbers or of strings, of any shape."""
    terms = ensemble.terms
    return {
        "comb": ensemble.comb.centers,
        "heights": ensemble.heights,
        "lines": ensemble.lines,
        "terms": terms[:1] if (terms == terms[0]).all() else terms,
    }


def ensemble_from_arrays(arrays: dict[str, Array], dataset: Dataset, runs: int) -> Ensemble:
    """Raises LookupError, TypeError or ValueError if they are no ensemble for these data."""
    comb, heights, lines, terms = (
        arrays[name].astype(float) for name in ("comb", "heights", "lines", "terms")
    )
    return Ensemble(
        Comb(comb),
        heights.reshape(runs, len(comb)),
        lines.reshape(runs, lines.shape[1], _LINE_PARAMETERS),
        np.broadcast_to(terms, (runs, len(dataset.slices), _READOUT_TERMS)),
    )
