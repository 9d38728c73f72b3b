"""Spin locks, with the Rabi frequency wherever a lab keeps it."""

import math

import numpy as np
import pytest
import xarray

from tests.readers.containers import write
from tests.readers.tables.sweeps import ECHO, T, lines
from vqns_design import InputError, read_measurements

MEGAHERTZ = np.array([0.5, 1.5, 4.0])
DECAYS = np.exp(-T / (4 * MEGAHERTZ[:, None])).round(5)
LONG = np.repeat(MEGAHERTZ, len(T)), np.tile(T, 3), DECAYS.ravel()


def assert_locks(curves, chosen=slice(None)):
    assert [c.sequence.rabi / math.tau for c in curves] == pytest.approx(1e6 * MEGAHERTZ[chosen])
    for curve, values in zip(curves, DECAYS[chosen], strict=True):
        assert curve.times == pytest.approx(T * 1e-6) and curve.coherence == pytest.approx(values)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("Rabi frequency (MHz),t_us,y", *LONG), {}),
        (lines("f_MHz,t_us,y", *LONG), {}),
        (lines("rabi (rad/us),t_us,y", math.tau * LONG[0], *LONG[1:]), {}),
        (lines("rabi,t_us,y", *LONG), {"frequency_unit": "MHz"}),
        (lines("drive (MHz),t_us,y", *LONG), {"columns": "rabi=1"}),
        (
            lines("", *LONG),
            {"columns": "rabi=1,time=2,signal=3", "frequency_unit": "MHz", "time_unit": "us"},
        ),
        (lines("t_us,500 kHz,1.5MHz,C (4 MHz)", T, *DECAYS), {}),
        (lines("time (us),0.5 MHz,1.5 MHz,4 MHz", T, *DECAYS).replace(",", "\t"), {}),
        (lines("Rabi (M Hz),t (us),y\nMHz,us,-", *LONG), {}),
        (lines("t_us,0.5,1.5,4", T, *DECAYS), {"frequency_unit": "MHz"}),
        (lines("t_us,spinlock@500kHz,spinlock@1.5MHz,spinlock@4e6Hz", T, *DECAYS), {}),
        (lines("sequence,rabi_MHz,t_us,y", "spinlock", *LONG), {"sequence": None}),
        (
            "t_us,y\n"
            + "".join(
                f"# Rabi = {f} MHz\n{lines('', T, y)}"
                for f, y in zip(MEGAHERTZ, DECAYS, strict=True)
            ),
            {},
        ),
    ],
)
def test_each_rabi_frequency_is_one_curve(read, content, options):
    assert_locks(read(content, **{"sequence": "spinlock"} | options))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.csv", {"sequence": "spinlock@1.5MHz"}),
        ("q3_lock_1.5MHz.csv", {"pattern": "_{F}"}),
        ("rabi1p5MHz_5.1GHz.csv", {"pattern": "rabi{F}MHz"}),
        ("1500kHz.csv", {"pattern": "{F}"}),
    ],
)
def test_one_frequency_from_the_flag_or_the_name(read, name, options):
    curves = read(lines("t_us,y", T, DECAYS[1]), name, **{"sequence": "spinlock"} | options)
    assert_locks(curves, [1])


def test_one_of_several_is_selected(read):
    content = lines("rabi (MHz),t_us,y", *LONG)
    assert_locks(read(content, sequence="spinlock", select="rabi=1.5"), [1])


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (lines("t_us,y", T, DECAYS[0]), {}, "spinlock@1.5MHz"),
        (lines("rabi,t_us,y", *LONG), {}, "--frequency-unit"),
        (lines("lock amplitude (V),t_us,y", *LONG), {}, "'V', which is no unit of frequency"),
        (lines("rabi_MHz,t_us,y", *LONG), {"frequency_unit": "kHz"}, "says kHz"),
        (lines("rabi_MHz,t_us,y", *LONG), {"sequence": "spinlock@1.5MHz"}, "names the sequence"),
        (lines("rabi_MHz,t_us,y", *LONG), ECHO, "several values"),
        (lines("rabi_MHz,t_us,y", 0, T, DECAYS[0]), {}, "line 2 has no Rabi frequency"),
    ],
)
def test_a_rabi_frequency_is_never_guessed(read, content, options, words):
    with pytest.raises(InputError, match=words):
        read(content, **{"sequence": "spinlock"} | options)


@pytest.mark.parametrize("suffix", [".h5", ".npz", ".mat", ".json"])
def test_locks_in_containers(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    matrix = {"rabi_MHz": MEGAHERTZ, "t_us": T, "y": DECAYS}
    groups = {
        name: {"rabi_MHz": f, "t_us": T, "y": y}
        for name, f, y in zip("abc", MEGAHERTZ, DECAYS, strict=True)
    }
    for tree in (matrix, groups, dict(zip(matrix, LONG, strict=True))):
        assert_locks(read_measurements(write(path, tree), sequence="spinlock"))


def test_a_data_set_that_calls_itself_a_spin_lock(tmp_path):
    coords = {"rabi": ("rabi", 1e6 * MEGAHERTZ, {"units": "Hz"}), "t": ("t", T, {"units": "us"})}
    data = xarray.Dataset({"y": (("t", "rabi"), DECAYS.T)}, coords, {"name": "T1rho q0"})
    data.to_netcdf(path := tmp_path / "a.nc", engine="h5netcdf")
    assert_locks(read_measurements(path))
    assert_locks(read_measurements(path, select="rabi=1.5e6"), [1])


def test_units_beside_the_numbers_are_named_as_the_cause(read):
    with pytest.raises(InputError, match="Write each unit once"):
        read(lines("time,y", [f"{t} us" for t in T], ECHO), sequence="spinlock@1MHz")
