"""Frequency records: any clock, a stated unit, and every digit."""

import math
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
import xarray

from tests.readers.containers import write
from tests.readers.tables.sweeps import lines
from vqns_design import InputError, read_measurements

# With a gap, and past midnight.
SECONDS = np.array([0, 30, 60, 90, 120, 3600, 3630, 3660.0])
HERTZ = np.array([12, -40, 7, 95, -3, 61, 18, -22.0])
START = datetime(2026, 3, 1, 23, 58, 30)
MOMENTS = [START + timedelta(seconds=s) for s in SECONDS]
UNIX = 1_772_409_510 + SECONDS


def stamps(form):
    return [moment.strftime(form) for moment in MOMENTS]


def assert_record(curves, carrier=0.0, error=None):
    (record,) = curves
    assert record.sequence.kind == "frequency record"
    assert record.times == pytest.approx(SECONDS, abs=1e-5)
    assert record.coherence / math.tau - carrier == pytest.approx(HERTZ, abs=1e-4)
    assert (
        record.sigma is None if error is None else record.sigma == pytest.approx(math.tau * error)
    )


@pytest.mark.parametrize(
    ("name", "clock", "unit"),
    [
        ("time (s)", SECONDS, None),
        ("elapsed_min", SECONDS / 60, None),
        ("Time [hours]", SECONDS / 3600, None),
        ("days", SECONDS / 86400, None),
        ("t", SECONDS / 3600, "h"),
        ("timestamp", UNIX, None),
        ("unix time", UNIX.astype(int) * 1000, None),
        ("time", UNIX, "s"),
        ("timestamp", stamps("%Y-%m-%dT%H:%M:%S"), None),
        ("when", stamps("%Y-%m-%d %H:%M:%S.%f+01:00"), None),
        ("date,time", stamps("%Y/%m/%d,%H:%M:%S"), None),
        ("time", stamps("%H:%M:%S"), None),
        ("Zeit", stamps("%d.%m.%Y %H:%M:%S"), None),
        ("time", stamps("%d-%b-%Y %H:%M:%S"), None),
        ("time", [stamp[1:] for stamp in stamps("%d %b %Y %H:%M:%S")], None),
    ],
)
def test_any_clock(read, name, clock, unit):
    content = lines(f"{name},detuning (Hz)", clock, HERTZ)
    assert_record(read(content, sequence="record", time_unit=unit))


def test_stamps_between_spaces_and_beside_decimal_commas(read):
    content = lines("timestamp,shift_kHz", stamps("%Y-%m-%d %H:%M:%S"), HERTZ / 1000)
    for changed in (content.replace(",", " "), content.replace(",", ";").replace(".", ",")):
        assert_record(read(changed, sequence="record"))


def test_gigahertz_keep_their_digits_and_errors_have_their_own_unit(read):
    header = "run,time (s),drive (GHz),Ramsey frequency (GHz),freq_err_k_Hz,T2 (us),T2 err (us)"
    content = lines(header, range(8), SECONDS, 5.0, 5.123 + HERTZ / 1e9, 0.004, 20 + HERTZ / 9, 1)
    assert_record(read(content, "ramsey.csv", sequence="record"), 5.123e9, 4)


def test_a_flag_gives_the_unit_where_the_file_has_none(read):
    flags = {"sequence": "record", "time_unit": "s"}
    assert_record(read(lines("", SECONDS, HERTZ, 2), frequency_unit="Hz", **flags), error=2)
    assert_record(read(lines("t,y", SECONDS, math.tau * HERTZ), frequency_unit="rad/s", **flags))
    assert_record(read(lines("t,omega (rad/ms)", SECONDS, math.tau * HERTZ / 1000), **flags))


def test_failed_runs_are_dropped_and_counted(read):
    content = (
        "t (s),f01 (MHz)\n-30,nan\n"
        + lines("", SECONDS, 4000 + HERTZ / 1e6)
        + "4e3,\n5e3,0\n6e3,inf\n"
    )
    assert_record(read(content, sequence="record"), 4e9)
    assert "4 runs" in read.notes


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (lines("t (s),detuning", SECONDS, HERTZ), {}, "--frequency-unit"),
        (lines("t,detuning_Hz", SECONDS, HERTZ), {}, "--time-unit"),
        (lines("t (s),detuning_Hz", SECONDS, HERTZ), {"frequency_unit": "rad/s"}, "says rad/s"),
        (lines("t (s),detuning_Hz", SECONDS, HERTZ), {"signal": "population"}, "--signal"),
        (lines("t (s),f_Hz,error (%)", SECONDS, HERTZ, 1), {}, "'%', which is no unit"),
        (lines("t (s),q0_Hz,q1_Hz", SECONDS, HERTZ, -HERTZ), {}, "--columns"),
        (lines("t (s),qubit,f_Hz", SECONDS, ["a", "b"] * 4, HERTZ), {}, "--select qubit=a"),
        (lines("date,f_Hz", stamps("%d/%m/%Y %H:%M:%S"), HERTZ), {}, "line 2: .* the month"),
    ],
)
def test_nothing_is_guessed(read, content, options, words):
    with pytest.raises(InputError, match=words):
        read(content, sequence="record", **options)


@pytest.mark.parametrize("suffix", [".h5", ".npz", ".mat", ".json"])
def test_records_in_containers(tmp_path, suffix):
    for clock in ({"timestamp": UNIX}, {"elapsed_hours": SECONDS / 3600}):
        tree = clock | {"frequency_kHz": HERTZ / 1000, "frequency_err_Hz": 0 * HERTZ + 3}
        path = write(tmp_path / f"a{suffix}", {"ramsey": tree | {"t2_us": 20 + HERTZ / 9}})
        assert_record(read_measurements(path, sequence="record"), error=3)


def test_dates_as_each_writer_keeps_them(tmp_path):
    dates = np.array(MOMENTS, "datetime64[ns]")
    write(tmp_path / "a.npz", {"time": dates, "f_Hz": HERTZ})
    write(tmp_path / "a.json", {"time": stamps("%Y-%m-%dT%H:%M:%SZ"), "f_Hz": HERTZ})
    data = xarray.Dataset({"detuning": ("time", HERTZ, {"units": "Hz"})}, {"time": dates})
    data.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    book = openpyxl.Workbook()
    for row in [("time", "f (Hz)"), *zip(MOMENTS, HERTZ, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for path in sorted(tmp_path.iterdir()):
        assert_record(read_measurements(path, sequence="record"))
