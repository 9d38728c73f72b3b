"""A table with one sweep along each axis."""

import numpy as np
import pytest

from tests.readers.tables.sweeps import (
    CPMG,
    ECHO,
    PULSES,
    SWEEP,
    T,
    assert_is_the_sweep,
    lines,
)
from vqns_design import InputError
from vqns_design.readers.files import read_file
from vqns_design.readers.options import MissingOptionError, ReadOptions


@pytest.mark.parametrize("times", [T, T / 4, 100 * T], ids=["small", "fractions", "large"])
@pytest.mark.parametrize(
    ("corner", "on_top"),
    [
        *((corner, False) for corner in ("", "NaN", "0", "tau", "N", "tau\\N")),
        *((corner, True) for corner in ("", "NaN", "0", "N", "N / tau")),
    ],
)
def test_a_matrix_either_way_round(read, corner, on_top, times):
    top, side, body = (times, PULSES, SWEEP.T) if on_top else (PULSES, times, SWEEP)
    content = "# run 7\n" + lines(",".join([corner, *(f"{v:g}" for v in top)]), side, *body)
    if corner == "N" and not on_top and times[0] >= 1:
        with pytest.raises(MissingOptionError, match="--layout"):
            read(content, time_unit="us", **CPMG)
    else:
        assert_is_the_sweep(read(content, time_unit="us", **CPMG), times)
        assert "pulse number" in read.notes
    layout = "rows" if on_top else "columns"
    assert_is_the_sweep(read(content, time_unit="us", layout=layout, **CPMG), times)


@pytest.mark.parametrize(
    "content",
    [
        lines(",10,20,30,40", [1, 2, 3, 6], *SWEEP[:, :4]),
        lines("tau," + ",".join(map(str, T / 4)), PULSES, *SWEEP.T),
        lines("tau," + ",".join(map(str, 100 * T)), PULSES, *SWEEP.T),
    ],
)
def test_a_matrix_whose_axes_could_be_swapped_is_asked_about(read, content):
    with pytest.raises(MissingOptionError, match="--layout"):
        read(content, time_unit="us", **CPMG)


def test_matrices_with_names_and_units_on_their_axes(read):
    top = ",".join(f"{t:g} µs" for t in T)
    assert_is_the_sweep(read(lines("N," + top, PULSES, *SWEEP.T), **CPMG), T)
    names = [f"cpmg{n}" for n in PULSES]
    top = ",".join(map(str, T))
    assert_is_the_sweep(read(lines("t_us," + top, names, *SWEEP.T), axis="total"), T)
    (curve,) = read(lines("t_us,1,2,4,8", T, *SWEEP), select="N=4", **CPMG)
    assert curve.sequence.name == "cpmg4" and curve.coherence == pytest.approx(SWEEP[2])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("shape", ["long", "pivot", "turned", "levels"])
def test_sweeps_as_pandas_writes_them(tmp_path, suffix, shape):
    pandas = pytest.importorskip("pandas")
    long = pandas.DataFrame(
        {"N": np.repeat(PULSES, 12), "t_us": np.tile(T / 4, 4), "signal": SWEEP.ravel()}
    )
    frame = {
        "long": long,
        "pivot": long.pivot(index="t_us", columns="N", values="signal"),
        "turned": long.pivot(index="N", columns="t_us", values="signal"),
        "levels": long.set_index(["t_us", "N"]).unstack(),
    }[shape]
    path = tmp_path / f"a{suffix}"
    (frame.to_csv if suffix == ".csv" else frame.to_excel)(path)
    found = read_file(path, ReadOptions(time_unit="us", **CPMG))
    assert_is_the_sweep([reading.measurement for reading in found], T / 4)


def test_a_matrix_may_be_unfinished_or_end_in_separators(read):
    content = lines(",1,2,4,8,16", T, *SWEEP, "NaN").replace("\n", ",\n")
    assert_is_the_sweep(read(content, time_unit="us", **CPMG), T)
    assert "1 curve with no values" in read.notes


def test_numbered_columns_that_are_no_pulse_numbers_have_to_be_picked(read):
    content = lines("t_us,1,2,3,4", T, *SWEEP)
    with pytest.raises(InputError, match="pulses=none"):
        read(content, **ECHO)
    with pytest.raises(InputError, match="signal="):
        read(content, columns="pulses=none", **ECHO)
    (curve,) = read(content, columns="pulses=none,signal=3", **ECHO)
    assert curve.coherence == pytest.approx(SWEEP[1])


def test_pulse_numbers_above_the_names_or_between_spaces(read):
    columns = [column for values in SWEEP for column in (T, values)]
    grouped = lines("N=1,,N=2,,N=4,,N=8,\n" + ",".join(["t_us,signal"] * 4), *columns)
    assert_is_the_sweep(read(grouped, **CPMG), T)
    spaced = lines(",1,2,4,8", T, *SWEEP).replace(",", " ")
    assert_is_the_sweep(read(spaced, time_unit="us", **CPMG), T)
