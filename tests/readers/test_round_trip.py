"""Any set of curves, written in any supported layout, reads back equal."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.readers.containers import write
from vqns_design import read_measurements
from vqns_design.units import TIME_UNITS


class Curves(NamedTuple):
    pulses: np.ndarray
    x: np.ndarray
    """Curve × point, like `values` and `errors`."""
    values: np.ndarray
    errors: np.ndarray
    unit: str

    @property
    def each(self):
        return zip(self.pulses.tolist(), self.x, self.values, self.errors, strict=True)

    def columns(self, x, values, errors):
        return {f"time_{self.unit}": x, "coherence": values, "error": errors}


@st.composite
def curve_sets(draw, shared_times):
    pulses = draw(st.lists(st.integers(1, 512), min_size=1, max_size=5, unique=True))
    # Without names, axes of one length cannot be told apart, and reading them asks.
    shape = len(pulses), draw(st.integers(6, 20))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    steps = rng.uniform(0.5, 2, (1 if shared_times else shape[0], shape[1]))
    x = np.broadcast_to(steps.cumsum(1) * 10.0 ** draw(st.integers(-7, 3)), shape)
    values = np.exp(-x / x[:, -1:] * rng.uniform(1, 3, (shape[0], 1))) + rng.normal(0, 0.002, shape)
    unit = draw(st.sampled_from(["s", "ms", "us", "ns"]))
    return Curves(np.array(pulses), x, values, rng.uniform(0.01, 0.02, shape), unit)


def long_form(c):
    flat = c.columns(c.x.ravel(), c.values.ravel(), c.errors.ravel())
    return {"N": np.repeat(c.pulses, c.x.shape[1])} | flat


def labelled(c):
    return {
        f"{name}_cpmg{n}" if name != f"time_{c.unit}" else f"t_cpmg{n}_{c.unit}": array
        for n, *arrays in c.each
        for name, array in c.columns(*arrays).items()
    }


def matrix(c):
    """A column for each N, which leaves no room for errors."""
    times = pd.Index(c.x[0], name=f"time ({c.unit})")
    return pd.DataFrame(c.values.T, times, [f"N={n}" for n in c.pulses])


def dataset(c):
    dims = ("qubit", "rep", "N", "tau")
    values = np.array([[c.values * 0] * 2, [c.values + 0.1, c.values - 0.1]])
    errors = np.broadcast_to(c.errors * np.sqrt(2), values.shape)
    coords = {"qubit": ["q0", "q1"], "N": c.pulses, "tau": ("tau", c.x[0], {"units": c.unit})}
    return xr.Dataset({"coherence": (dims, values), "error": (dims, errors)}, coords).transpose(
        *np.roll(dims, c.pulses[0])
    )


TREES = {
    "long": long_form,
    "labelled": labelled,
    "groups": lambda c: {f"cpmg{n}": c.columns(*arrays) for n, *arrays in c.each},
    "records": lambda c: {f"run{n}": {"N": n} | c.columns(*arrays) for n, *arrays in c.each},
    "mesh": lambda c: {"N": c.pulses} | c.columns(c.x, c.values, c.errors),
    "grid": lambda c: {"N": c.pulses} | c.columns(c.x[0], c.values.T, c.errors.T),
}
LAYOUTS = {
    f"{name}.{ending}": lambda path, c, tree=tree: write(path, tree(c))
    for name, tree in TREES.items()
    for ending in ("h5", "npz", "mat", "json")
} | {
    "long.csv": lambda path, c: pd.DataFrame(long_form(c)).to_csv(path),
    "long.tsv": lambda path, c: pd.DataFrame(long_form(c)).to_csv(path, sep="\t", index=False),
    "long.txt": lambda path, c: pd.DataFrame(long_form(c)).to_csv(path, sep=";", decimal=","),
    "long.xlsx": lambda path, c: pd.DataFrame(long_form(c)).to_excel(path, index=False),
    "labelled.csv": lambda path, c: pd.DataFrame(labelled(c)).to_csv(path, index=False),
    "matrix.csv": lambda path, c: matrix(c).to_csv(path),
    "frame.json": lambda path, c: pd.DataFrame(long_form(c)).to_json(path, double_precision=15),
    "list.json": lambda path, c: write(path, list(TREES["records"](c).values())),
    "dataset.nc": lambda path, c: dataset(c).to_netcdf(path, engine="h5netcdf"),
    "dataset.cdf": lambda path, c: dataset(c).to_netcdf(path, engine="scipy"),
    "dataset.json": lambda path, c: path.write_text(json.dumps(dataset(c).to_dict())),
}


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data(), axis=st.sampled_from(["total", "spacing", "half-spacing"]))
def test_curves_read_back_equal(tmp_path, name, data, axis):
    written = data.draw(curve_sets(shared_times=name.startswith(("grid", "dataset", "matrix"))))
    LAYOUTS[name](tmp_path / name, written)
    options = {"select": "qubit=q1", "average": True} if name.startswith("dataset") else {}
    curves = read_measurements(tmp_path / name, sequence="cpmg", axis=axis, **options)
    assert sorted(curve.sequence.n_pulses for curve in curves) == sorted(written.pulses)
    for n, x, values, errors in written.each:
        (curve,) = [curve for curve in curves if curve.sequence.n_pulses == n]
        factor = {"total": 1, "spacing": n, "half-spacing": 2 * n}[axis] * TIME_UNITS[written.unit]
        assert curve.times == pytest.approx(x * factor, rel=1e-6, abs=0)
        assert curve.coherence == pytest.approx(values)
        assert curve.sigma == (None if name == "matrix.csv" else pytest.approx(errors))
