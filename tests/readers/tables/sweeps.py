"""Small sweeps, and the CSV text that holds them."""

import numpy as np
import pytest

T = np.arange(1.0, 13)
C = np.exp(-((T / 6) ** 2)).round(5)
ONES = np.rint(500 * (1 + C))
PULSES = [1, 2, 4, 8]
SWEEP = np.exp(-((T / 4) ** 2) / np.c_[PULSES]).round(5)
ECHO = {"sequence": "echo", "axis": "total"}
CPMG = {"sequence": "cpmg", "axis": "total"}


def lines(header, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    cells = [[f"{c:.12g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    return (header and header + "\n") + "".join(",".join(row) + "\n" for row in cells)


PLAIN = lines("t_us,coherence", T, C)


def assert_is_the_sweep(curves, times):
    assert [curve.sequence.n_pulses for curve in curves] == PULSES
    for curve, values in zip(curves, SWEEP, strict=True):
        assert curve.times * 1e6 == pytest.approx(times)
        assert curve.coherence == pytest.approx(values)
