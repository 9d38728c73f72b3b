"""The sequence and the unit of time, on which flags, name and file have to agree."""

import numpy as np
import pytest

from tests.readers.tables.sweeps import (
    CPMG,
    ECHO,
    ONES,
    PLAIN,
    C,
    T,
    lines,
)
from vqns_design import InputError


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


def test_cirq_plays_one_pulse_more_than_it_says(read):
    content = lines(",delay_ns,num_pulses,0,1", np.arange(12), 100 * T, 3, ONES, 1000 - ONES)
    (curve,) = read(content, sequence="cpmg")
    assert curve.sequence.name == "cpmg4" and curve.times * 1e6 == pytest.approx(0.8 * T)
    assert curve.coherence == pytest.approx(1 - ONES / 500)
    with pytest.raises(InputError, match="half the pulse spacing"):
        read(content, **CPMG)


def test_the_order_of_an_xy_sequence_counts_blocks(read):
    content = lines("xy8_order,tau_us,signal", T, 0.5, C)
    (train,) = read(content, sequence="xy8", axis="spacing")
    assert train.times * 1e6 == pytest.approx(4 * T)
    with pytest.raises(InputError, match="16 pulses"):
        read(content, sequence="xy8-1", axis="spacing")
