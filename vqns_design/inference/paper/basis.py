"""The paper's basis: N_basis Lorentzians, each with a height B, a centre d and a half width ω_c."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.model.block import Values
from vqns_design.model.components import Components
from vqns_design.model.forward import Model, Parameters
from vqns_design.model.lines import PAPER_LINE

# The paper's starting ranges, in units of ω0.
HIGHEST_CENTER, _HEIGHTS, _WIDTHS = 20.0, (0, 10), (0.1, 10)


def initial_parameters(rng: np.random.Generator, runs: int, basis_size: int) -> Array:
    """(runs, N_basis, 3) in units of ω0. Each centre lies in its own share of the range."""
    shape = (runs, basis_size)
    centers = (np.arange(basis_size) + rng.random(shape)) * HIGHEST_CENTER / basis_size
    return np.stack([rng.uniform(*_HEIGHTS, shape), centers, rng.uniform(*_WIDTHS, shape)], axis=-1)


def as_parameters(model: Model, lines: Array) -> Parameters:
    """(runs, N_basis, 3) in 1/s and rad/s, with every other block at the centre of its prior."""
    kinds = np.full(lines.shape[:2], PAPER_LINE.name)
    without_tails = np.pad(lines, [(0, 0), (0, 0), (0, 1)]).reshape(len(lines), -1)
    return model.pack({Components.name: Values(without_tails, np.empty(0), kinds)}, kinds)
