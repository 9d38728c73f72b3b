"""Which rows and columns of a table make a curve, and what is refused as a mix of several."""

import numpy as np
import pytest

from tests.readers.tables.sweeps import (
    CPMG,
    ECHO,
    PLAIN,
    PULSES,
    SWEEP,
    C,
    T,
    assert_is_the_sweep,
    lines,
)
from vqns_design import InputError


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


def test_a_quoted_cell_may_hold_line_breaks(read):
    content = 'time (us),coherence,comment\n1,0.9,"first\nline"\n2,0.7,ok\n3,0.4,ok\n'
    assert read(content, **ECHO)[0].coherence.tolist() == [0.9, 0.7, 0.4]
    with pytest.raises(InputError, match="line 5: 'x'"):
        read(content.replace("0.4", "x"), **ECHO)
    with pytest.raises(InputError, match="line 2 opens"):
        read(content.replace("\nline", "\n1.5,0.8,"), **ECHO)


def test_a_row_that_is_commented_out_is_no_header(read):
    (curve,) = read(PLAIN.replace("\n", "\n# ", 1), **ECHO)
    assert curve.times * 1e6 == pytest.approx(T[1:])


def test_listed_columns_are_paired_in_the_order_given(read):
    content = lines("", T, 2 * T, C, C / 2, 0.01, 0.02)
    first, _ = read(content, columns="time=2+1,signal=3+4,error=6+5", time_unit="us", **ECHO)
    assert (first.times[0], first.coherence[0], first.sigma[0]) == (2e-6, C[0], 0.02)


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


@pytest.mark.parametrize("remark", ["# pulses: {}", "# pulses = {}"])
@pytest.mark.parametrize("error", ["", ",0.01"])
def test_a_remark_under_the_header_does_not_take_its_place(read, remark, error):
    header = "t_us,coherence" + ",error" * bool(error)
    rows = [f"{t},{c}{error}" for t, c in ((1, 0.9), (2, 0.6), (3, 0.2))]
    content = "\n".join([header, remark.format(2), *rows, remark.format(4), *rows])
    curves = read(content, sequence="cpmg", axis="total")
    assert [curve.sequence.name for curve in curves] == ["cpmg2", "cpmg4"]
    assert curves[1].times == pytest.approx([1e-6, 2e-6, 3e-6])
