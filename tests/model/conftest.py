import numpy as np
import pytest

from tests.synthetic import BATH, curves
from vqns_design import FitSettings
from vqns_design.data.dataset import Dataset
from vqns_design.model.block import Values
from vqns_design.model.comb import Comb
from vqns_design.model.components import KINDS
from vqns_design.model.forward import Model


@pytest.fixture
def full_model():
    """A model with every block, and two runs at random parameters that hold every kind."""
    fid, echo, two, four, eight = curves(BATH, (0, 1, 2, 4, 8), points=8)
    made = [
        fid.replace(coherence=fid.coherence * np.cos(5 * fid.times), detuning=5.0, signal="raw"),
        echo,
        two.replace(coherence=-3 * two.coherence, signal="scaled"),
        four.replace(coherence=7 + 2 * four.coherence, signal="raw", group="a"),
        eight.replace(coherence=7 + 2 * eight.coherence, signal="raw", group="a"),
    ]
    settings = FitSettings(t1=9.0, t1_uncertainty=0.3, pulse_loss=True)
    model = Model.of(Dataset(made), Comb.covering(1, 30, 24), settings)
    kinds = np.array([[*KINDS, ""], ["", *reversed(KINDS)]])
    rng, blank = np.random.default_rng(0), model.pack({}, kinds)
    named = model.named(blank._replace(shared=rng.normal(0, 0.4, blank.shared.shape)))
    named["background"].shared[:] -= 1
    lines = rng.uniform(0.2, 0.9, named["components"].shared.shape)
    named["components"] = Values(lines, np.empty(0), kinds)
    parameters = model.pack(named, kinds)
    return model, parameters._replace(own=rng.normal(0, 0.4, blank.own.shape))
