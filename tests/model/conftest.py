import numpy as np
import pytest

from tests.synthetic import BATH, curves
from vqns_design import FitSettings, Measurement
from vqns_design.data.dataset import Dataset
from vqns_design.inference.default.flaw_sizes import all_flaws
from vqns_design.model.block import Values
from vqns_design.model.comb import Comb
from vqns_design.model.components import KINDS
from vqns_design.model.forward import Model


@pytest.fixture
def full_model():
    """A model with every block, and two runs at random parameters that hold every kind."""
    fid, echo, two, three, four = curves(BATH, (0, 1, 2, 3, 4), points=8)
    made = [
        fid.replace(coherence=fid.coherence * np.cos(5 * fid.times), detuning=5.0, signal="raw"),
        echo,
        two.replace(coherence=-3 * two.coherence, signal="scaled"),
        three.replace(coherence=7 + 2 * three.coherence, signal="raw", group="a"),
        four.replace(coherence=7 + 2 * four.coherence, signal="raw", group="a"),
        Measurement.from_counts("udd3", [0.2, 1.0, 2.0], [99, 80, 60], 100),
        Measurement.from_counts("echo", [0.2, 1.5], [98, 60], 100),
        Measurement.train("cpmg", 0.4, [0, 1, 4], [1, 0.9, 0.5], 0.02),
        Measurement.relaxation([0, 4, 9], np.exp(-np.array([0, 4, 9]) / 9), 0.02),
    ]
    settings = FitSettings(t1=9.0, t1_uncertainty=0.3, pulse_loss=True)
    model = Model.of(Dataset(made), Comb.covering(1, 30, 24), settings, all_flaws())
    kinds = np.array([[*KINDS, ""], ["", *reversed(KINDS)]])
    rng, blank = np.random.default_rng(0), model.pack({}, kinds)
    named = model.named(blank._replace(shared=rng.normal(0, 0.4, blank.shared.shape)))
    named["background"].shared[:] -= 1
    lines = rng.uniform(0.2, 0.9, named["components"].shared.shape)
    named["components"] = Values(lines, np.empty(0), kinds)
    parameters = model.pack(named, kinds)
    return model, parameters._replace(own=rng.normal(0, 0.1, blank.own.shape))
