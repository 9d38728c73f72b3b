"""A small CPMG series, and ways to write nested arrays into each kind of container."""

import json

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from vqns_design import InputError, read_measurements

TAU = np.arange(1, 13) * 1e-6
PULSES = np.array([1, 2, 4, 8])
SERIES = np.exp(-((TAU / 4e-6) ** 2) / PULSES[:, None])
DECAY = SERIES[-1]
ECHO = {"sequence": "echo", "axis": "total"}
CPMG = {"sequence": "cpmg", "axis": "total"}
SECONDS = ECHO | {"time_unit": "s"}


def flattened(tree, prefix=""):
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}/")
        else:
            yield prefix + name, value


def write(path, tree):
    """Nested dicts become groups, structs or objects, by the path's ending."""
    if path.suffix == ".json":
        path.write_text(json.dumps(tree, default=lambda array: array.tolist()))
    elif path.suffix == ".npz":
        np.savez(path, **dict(flattened(tree)))
    elif path.suffix == ".mat":
        savemat(path, tree, do_compression=True)
    else:
        with h5py.File(path, "w") as file:
            for name, value in flattened(tree):
                file[name] = value
    return path


def assert_series(curves, times=TAU):
    assert [curve.sequence.n_pulses for curve in curves] == list(PULSES)
    for curve, x, values in zip(curves, np.broadcast_to(times, SERIES.shape), SERIES, strict=True):
        assert curve.times == pytest.approx(x, rel=1e-6, abs=0)
        assert abs(np.corrcoef(curve.coherence, values)[0, 1]) > 0.99999


def assert_decay(curves, values=DECAY):
    (curve,) = curves
    assert curve.times == pytest.approx(TAU, rel=1e-6, abs=0)
    assert curve.coherence == pytest.approx(values)


def assert_refused(path, words, **options):
    with pytest.raises(InputError, match=words):
        read_measurements(path, **options)
