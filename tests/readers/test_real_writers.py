"""Files from lab software that is too heavy to require: `pip install -e '.[writers]'`."""

import numpy as np
import pytest

from tests.readers.containers import (
    CPMG,
    DECAY,
    PULSES,
    SERIES,
    TAU,
    assert_decay,
    assert_refused,
    assert_series,
)
from vqns_design import read_measurements as read


def test_laboneq(tmp_path):
    simple = pytest.importorskip("laboneq.simple")
    from laboneq.dsl.result import AcquiredResult

    results = {
        f"q{k}/result": AcquiredResult(
            values * (0.8 + 0.6j), ["n_pulses", ["delay", "phase"]], [PULSES, [TAU, TAU * 1e5]]
        )
        for k, values in enumerate([SERIES[::-1], SERIES])
    }
    simple.save(simple.Results(acquired_results=results), path := tmp_path / "a.json")
    assert_refused(path, "2 qubits", time_unit="s", **CPMG)
    assert_series(read(path, time_unit="s", select="qubit=q1", **CPMG))


def test_qibocal(tmp_path):
    t1 = pytest.importorskip("qibocal.protocols.coherence.t1")
    from qibocal.protocols.coherence.spin_echo import SpinEchoData

    data = SpinEchoData()
    for qubit, values in ((0, SERIES[0]), (1, DECAY)):
        fields = {"wait": TAU * 1e9, "prob": (1 - values) / 2, "error": np.full(12, 0.01)}
        data.register_qubit(t1.CoherenceProbType, qubit, fields)
    data.save(tmp_path)
    assert_decay(read(tmp_path / "data.npz", sequence="echo", select="qubit=1"))


def test_quantify(tmp_path):
    measurement = pytest.importorskip("quantify_core.measurement")
    from qcodes.parameters import ManualParameter, Parameter
    from quantify_core.data.handling import set_datadir

    set_datadir(tmp_path)
    tau, n = ManualParameter("tau", unit="s"), ManualParameter("n_pulses", unit="")
    signal = Parameter("sig", unit="V", get_cmd=lambda: np.exp(-((tau() / 4e-6) ** 2) / n()))
    control = measurement.MeasurementControl("control")
    try:
        control.settables([tau, n])
        control.setpoints_grid([TAU, PULSES])
        control.gettables(signal)
        control.run("CPMG")
    finally:
        control.close()
    assert_series(read(next(tmp_path.rglob("dataset.hdf5")), **CPMG))
