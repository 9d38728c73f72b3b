"""Which rows and columns of a table make a curve, and what is refused as a mix of several."""

import numpy as np
import pytest

from vqns_design import InputError
from vqns_design.readers.files import read_file
from vqns_design.readers.options import MissingOptionError, ReadOptions

T = np.arange(1.0, 13)
C = np.exp(-((T / 6) ** 2)).round(5)
PULSES = [1, 2, 4, 8]
SWEEP = np.exp(-((T / 4) ** 2) / np.c_[PULSES]).round(5)
ECHO = {"sequence": "echo", "axis": "total"}
CPMG = {"sequence": "cpmg", "axis": "total"}


def lines(header, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    cells = [[f"{c:.12g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    return (header and header + "\n") + "".join(",".join(row) + "\n" for row in cells)


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        (tmp_path / name).write_text(content, "utf-8")
        found = read_file(tmp_path / name, ReadOptions(**options))
        read.notes = "; ".join(found[0].notes)
        return [reading.measurement for reading in found]

    return read


def assert_is_the_sweep(curves, times):
    assert [curve.sequence.n_pulses for curve in curves] == PULSES
    for curve, values in zip(curves, SWEEP, strict=True):
        assert curve.times * 1e6 == pytest.approx(times)
        assert curve.coherence == pytest.approx(values)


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


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("tau_echo (us),tau_cpmg8 (us),echo,cpmg8", (T, 8 * T, C, C / 2)),
        ("tau_cpmg8 (us),tau_echo (us),echo,cpmg8", (8 * T, T, C, C / 2)),
        ("echo,t_us,cpmg8,t_us", (C, T, C / 2, 8 * T)),
        ("t_us,t_us,echo,cpmg8", (T, 8 * T, C, C / 2)),
        ("echo time (us),signal,cpmg8 time (us),signal", (T, C, 8 * T, C / 2)),
    ],
)
def test_each_signal_has_its_own_times(read, header, columns):
    echo, train = read(lines(header, *columns), axis="total")
    assert (echo.sequence.name, train.sequence.name) == ("echo", "cpmg8")
    assert (echo.times * 1e6, train.times * 1e6) == (pytest.approx(T), pytest.approx(8 * T))
    assert train.coherence == pytest.approx(C / 2)


def two_blocks(name, first, second, later=T):
    return lines(f"{name},t_us,coherence", first, T, C) + lines("", second, later, C / 2)


@pytest.mark.parametrize("flags", [{}, {"columns": "time=2,signal=3"}], ids=["", "named"])
@pytest.mark.parametrize(
    ("name", "first", "second", "later"),
    [
        ("qubit", "q1", "q2", T),
        ("qubit", 0, 1, T + 20),
        ("field (mT)", 0.01, 0.02, T),
        ("label", "up", "down", T + 0.5),
        ("q", 0, 1, T),
        ("comment", "cold", "warm", T),
    ],
)
def test_a_column_that_tells_curves_apart_is_asked_about(read, name, first, second, later, flags):
    content, key = two_blocks(name, first, second, later), name.split()[0]
    with pytest.raises(InputError, match=f"--select {key}={first}"):
        read(content, **ECHO, **flags)
    (curve,) = read(content, select=f"{key}={second}", **ECHO, **flags)
    assert curve.coherence == pytest.approx(C / 2) and curve.sigma is None
    assert f"{key} = {second}" in read.notes


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"select": "qubit=q3"}, "one of q1, q2"),
        ({"select": "field=1"}, "does not have"),
        ({"average": True}, "--select"),
    ],
)
def test_qubits_are_never_merged(read, options, words):
    with pytest.raises(InputError, match=words):
        read(two_blocks("qubit", "q1", "q2"), **ECHO, **options)


def test_repeats_are_kept_or_averaged_and_either_is_said(read):
    content = two_blocks("repeat", 1, 2)
    assert len(read(content, **ECHO)[0]) == 24 and "2 repeats are kept" in read.notes
    (curve,) = read(content, average=True, **ECHO)
    assert curve.coherence == pytest.approx(0.75 * C) and "2 repeats averaged" in read.notes


def test_a_logged_reading_is_mentioned(read):
    content = lines("t_us,coherence,error,temperature", T, C, 0.01, 4 + T % 2 / 100)
    assert len(read(content, **ECHO)[0]) == 12 and "'temperature' varies" in read.notes


def test_naming_two_columns_keeps_the_pulse_numbers(read):
    content = lines("N,a,b", np.repeat(PULSES, 12), np.tile(T, 4), SWEEP.ravel())
    options = {"columns": "time=a,signal=b", "time_unit": "us"}
    assert_is_the_sweep(read(content, **CPMG, **options), T)
    with pytest.raises(InputError, match="2 pulses"):
        read(content, **ECHO, **options)


def test_remarks_between_blocks_count_as_a_column(read):
    def blocks(key):
        parts = [lines(f"# {key} = {n}", T, row) for n, row in zip(PULSES, SWEEP, strict=True)]
        return "t_us,coherence\n" + "\n".join(parts)

    assert_is_the_sweep(read(blocks("N"), **CPMG), T)
    with pytest.raises(InputError, match="--select qubit=1"):
        read(blocks("qubit"), **ECHO)


PLAIN = lines("t_us,coherence", T, C)


@pytest.mark.parametrize(
    ("content", "name", "sequence"),
    [
        (PLAIN, "cpmg8.csv", "cpmg4"),
        (PLAIN, "run_N8.csv", "echo"),
        (PLAIN, "udd4.csv", "cpmg4"),
        (PLAIN, "XY8-4.csv", "xy8-2"),
        (PLAIN, "q0_ramsey.csv", "echo"),
        (PLAIN, "echo.csv", "fid"),
        (lines("t_us,cpmg8", T, C), "cpmg4.csv", None),
        (lines("t_us,cpmg8", T, C), "a.csv", "udd"),
        (lines("t_us,echo,cpmg8", T, C, C), "a.csv", "cpmg8"),
        (lines("sequence,t_us,C", "echo", T, C), "a.csv", "cpmg8"),
        (lines("t_us,echo amplitude", T, C), "a.csv", "cpmg"),
        ("# n_pulses = 8\n" + PLAIN, "a.csv", "cpmg4"),
        ("sequence,cpmg8\n" + PLAIN, "a.csv", "echo"),
    ],
)
def test_flag_name_and_file_have_to_agree(read, content, name, sequence):
    with pytest.raises(InputError, match="--sequence"):
        read(content, name, sequence=sequence, axis="total")


@pytest.mark.parametrize(
    ("name", "sequence"),
    [
        ("echo_decay.csv", "cpmg8"),
        ("NV_N15.csv", "echo"),
        ("cpmg_003.csv", "cpmg8"),
        ("cpmg-2024-05-01.csv", "cpmg8"),
        ("xy8_N4.csv", "xy8-4"),
        ("xy8-16.csv", "xy8-2"),
        ("cpmg16.csv", "xy8-2"),
        ("hahn_N1000.csv", "echo"),
        ("run8_t1-1.65us.csv", "cpmg4"),
    ],
)
def test_a_name_that_only_seems_to_disagree_is_let_be(read, name, sequence):
    assert read(PLAIN, name, sequence=sequence, axis="total")[0].sequence.name == sequence


def test_the_word_echo_overrides_no_pulse_number(read):
    content = lines("tau (us),echo amplitude", T, C)
    (curve,) = read(content, "a_N8.csv", sequence="cpmg", pattern="_N{N}", axis="spacing")
    assert curve.sequence.name == "cpmg8" and curve.times * 1e6 == pytest.approx(8 * T)


def test_a_preamble_gives_the_sequence_and_the_unit(read):
    content = "# sequence: cpmg\n# pulses = 8\n# time unit: us\n" + lines("t,C", T, C)
    (curve,) = read(content, axis="total")
    assert curve.sequence.name == "cpmg8" and curve.times * 1e6 == pytest.approx(T)
    (curve,) = read("# N = 1000\n" + PLAIN, columns="pulses=none", **ECHO)
    assert curve.sequence.name == "echo"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lines("", T / 8, 0.02 + 4e-4 * C, 1e-3 + 9e-4 * C), "imag=3"),
        (lines("", np.repeat(PULSES, 12), np.tile(100 * T, 4), SWEEP.ravel()), "swept"),
        (lines("t,q1,q2", T, C, C / 9), "does not look like"),
        (lines("t,q1 echo,q2 echo", T, C, C), "different qubits"),
        (lines("B (mT),signal", T / 8, C), "no time"),
    ],
)
def test_columns_are_not_taken_for_what_they_are_not(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, time_unit="us", **ECHO)


def test_a_third_column_without_a_name_is_said_to_be_the_error(read):
    read(lines("", T / 8, C, 0.01), time_unit="us", **ECHO)
    assert "column 3 is taken as the error" in read.notes


@pytest.mark.parametrize("name", ["tau (clock cycles)", "delay_dt", "t [samples]", "tau (4 ns)"])
def test_times_in_clock_cycles_need_the_length_of_one(read, name):
    content = lines(f"{name},signal", 250 * T, C)
    assert read(content, time_unit="4ns", **ECHO)[0].times * 1e6 == pytest.approx(T)
    for unit in (None, "ns"):
        with pytest.raises(InputError, match="--time-unit"):
            read(content, time_unit=unit, **ECHO)


def test_a_number_that_names_a_trace_does_not_hide_the_unit(read):
    (curve,) = read(lines("Time (ns) - trace 1,Signal - trace 1", 1000 * T, C), **ECHO)
    assert curve.times * 1e6 == pytest.approx(T)


@pytest.mark.parametrize(("axis", "expected"), [("spacing", 32 * T + 0.12), ("total", T)])
def test_gaps_between_blocks_are_part_of_the_total_time(read, axis, expected):
    for options in ({"sequence": "xy8-4", "block_gap": 4e-8}, {"sequence": "xy8-4+40ns"}):
        (curve,) = read(PLAIN, axis=axis, **options)
        assert curve.sequence.block_gap == 4e-8 and curve.times * 1e6 == pytest.approx(expected)


def test_a_quoted_cell_may_hold_line_breaks(read):
    content = 'time (us),coherence,comment\n1,0.9,"first\nline"\n2,0.7,ok\n3,0.4,ok\n'
    assert read(content, **ECHO)[0].coherence.tolist() == [0.9, 0.7, 0.4]
    with pytest.raises(InputError, match="line 5: 'x'"):
        read(content.replace("0.4", "x"), **ECHO)
    with pytest.raises(InputError, match="line 2 opens"):
        read(content.replace("\nline", "\n1.5,0.8,"), **ECHO)


def test_a_level_reference_divides_and_an_alternating_one_is_subtracted(read):
    header = "t_us,signal,reference"
    (curve,) = read(lines(header, T, 8500 + 1500 * C, 10000), **ECHO)
    assert curve.signal == "raw" and curve.coherence == pytest.approx(0.85 + 0.15 * C)
    (curve,) = read(lines(header, T, 1 + C / 10, 1 - C / 10), **ECHO)
    assert curve.signal == "scaled" and curve.coherence == pytest.approx(C / 5)


ONES = np.rint(500 * (1 + C))


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("ones,shots", (ONES, 1000), {}),
        ("zeros,ones", (1000 - ONES, ONES), {}),
        ("shots,zeros", (1000, 1000 - ONES), {}),
        ("0,1", (1000 - ONES, ONES), {}),
        ("0,1", (1000 - ONES, ONES), {"columns": "zeros=0,ones=1"}),
        ("counts_0,counts_1", (1000 - ONES, ONES), {}),
        ("0.0,1.0", (1000 - ONES, ONES), {}),
        ("population,shots", (ONES / 1000, 1000), {}),
        ("counts,shots", (ONES, 1000), {"signal": "population"}),
        ("a,b", (ONES, 1000), {"columns": "ones=a,shots=b"}),
    ],
)
def test_counts_of_shots(read, header, columns, options):
    (curve,) = read(lines("t_us," + header, T, *columns), **ECHO, **options)
    assert curve == type(curve).from_counts("echo", curve.times, ONES, 1000)
    assert curve.population and curve.shots.tolist() == [1000] * 12


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("ones", (ONES,), "out of how many"),
        ("ones,shots", (ONES, 900), "line 2 counts more"),
        ("ones,shots", (C, 1000), "line 2: 0.9726 is no count"),
        ("0,1", (ONES, ONES), "zeros=2,ones=3"),
    ],
)
def test_counts_that_cannot_be_are_refused(read, header, columns, words):
    with pytest.raises(InputError, match=words):
        read(lines("t_us," + header, T, *columns), **ECHO)


def test_repeated_counts_add_up_and_photons_are_divided_by_their_shots(read):
    content = lines("run,t_us,ones,shots", 1, T, ONES, 1000) + lines("", 2, T, 2 * ONES, 2000)
    (curve,) = read(content, average=True, **ECHO)
    assert curve == type(curve).from_counts("echo", curve.times, 3 * ONES, 3000)
    (curve,) = read(lines("t_us,counts,shots", T, ONES * T, 1e5 * T), **ECHO)
    assert curve.signal == "raw" and curve.coherence == pytest.approx(ONES / 1e5)


def test_cirq_plays_one_pulse_more_than_it_says(read):
    content = lines(",delay_ns,num_pulses,0,1", np.arange(12), 100 * T, 3, ONES, 1000 - ONES)
    (curve,) = read(content, sequence="cpmg")
    assert curve.sequence.name == "cpmg4" and curve.times * 1e6 == pytest.approx(0.8 * T)
    assert curve.coherence == pytest.approx(1 - ONES / 500)
    with pytest.raises(InputError, match="half the pulse spacing"):
        read(content, **CPMG)


@pytest.mark.parametrize("states", [[0, 1], [0, 0, 1, 1], [0, 1, 0, 1], [0, 0, 0, 1, 1, 1]])
def test_calibration_points_are_noticed_and_used(read, states):
    count, population = len(states), (1 - np.exp(-np.arange(1, 31) / 6)) / 2
    values = np.append(population, states) + np.random.default_rng(0).normal(0, 0.004, 30 + count)
    content = lines("t_us,voltage", np.arange(1.0, 31 + count), 3 - 2 * values)
    with pytest.raises(InputError, match=f"--calibration {count} "):
        read(content, **ECHO)
    with pytest.raises(InputError, match="--calibration"):
        read(content, calibration=2 if count > 2 else 4, **ECHO)
    (curve,) = read(content, calibration=count, **ECHO)
    assert curve.coherence == pytest.approx(population, abs=0.02)
    assert len(read(content, calibration=0, **ECHO)[0]) == 30 + count


def test_a_matrix_may_be_unfinished_or_end_in_separators(read):
    content = lines(",1,2,4,8,16", T, *SWEEP, "NaN").replace("\n", ",\n")
    assert_is_the_sweep(read(content, time_unit="us", **CPMG), T)
    assert "1 curve with no values" in read.notes


def test_a_row_that_is_commented_out_is_no_header(read):
    (curve,) = read(PLAIN.replace("\n", "\n# ", 1), **ECHO)
    assert curve.times * 1e6 == pytest.approx(T[1:])


def test_listed_columns_are_paired_in_the_order_given(read):
    content = lines("", T, 2 * T, C, C / 2, 0.01, 0.02)
    first, _ = read(content, columns="time=2+1,signal=3+4,error=6+5", time_unit="us", **ECHO)
    assert (first.times[0], first.coherence[0], first.sigma[0]) == (2e-6, C[0], 0.02)


def test_numbered_columns_that_are_no_pulse_numbers_have_to_be_picked(read):
    content = lines("t_us,1,2,3,4", T, *SWEEP)
    with pytest.raises(InputError, match="pulses=none"):
        read(content, **ECHO)
    with pytest.raises(InputError, match="signal="):
        read(content, columns="pulses=none", **ECHO)
    (curve,) = read(content, columns="pulses=none,signal=3", **ECHO)
    assert curve.coherence == pytest.approx(SWEEP[1])


def test_the_order_of_an_xy_sequence_counts_blocks(read):
    content = lines("xy8_order,tau_us,signal", T, 0.5, C)
    curves = read(content, sequence="xy8", axis="spacing")
    assert [curve.times[0] * 1e6 for curve in curves] == pytest.approx(4 * T)
    with pytest.raises(InputError, match="16 pulses"):
        read(content, sequence="xy8-1", axis="spacing")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN + lines("# after annealing it", T, C / 2), "--select block=1"),
        (
            lines("t_us,signal,gain", np.tile(T, 2), [*C, *C / 2], np.repeat([0.02, 0.05], 12)),
            "gain=",
        ),
        (lines("loops,t_us,signal", T, 0.5, C), "pulses=1"),
        (lines("t_us,signal1,signal2", T, C, C**2), "two curves"),
        (lines("t_us,signal,variance", T, C, 1e-4), "does not look like"),
        (lines("t_us,unit,signal", T, "ns", C), "both us and ns"),
    ],
)
def test_what_may_be_several_curves_or_another_scale_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, **ECHO)


def test_pulse_numbers_above_the_names_or_between_spaces(read):
    columns = [column for values in SWEEP for column in (T, values)]
    grouped = lines("N=1,,N=2,,N=4,,N=8,\n" + ",".join(["t_us,signal"] * 4), *columns)
    assert_is_the_sweep(read(grouped, **CPMG), T)
    spaced = lines(",1,2,4,8", T, *SWEEP).replace(",", " ")
    assert_is_the_sweep(read(spaced, time_unit="us", **CPMG), T)
