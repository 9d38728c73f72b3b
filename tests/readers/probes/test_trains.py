"""Pulses at a fixed spacing are one curve, and sweeps of the spacing stay as they are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.containers import write
from tests.readers.tables.sweeps import CPMG, lines
from vqns_design import InputError, read_measurements

N = np.array([1, 2, 4, 7, 11, 16, 22, 29, 37, 46])
DECAY = np.exp(-N / 20).round(5)
SPACINGS = np.array([0.25, 0.5, 2.0])
NAMES = ["cpmg@2.5e-07s", "cpmg@5e-07s", "cpmg@2e-06s"]


def names(curves):
    return [curve.sequence.name for curve in curves]


def assert_train(curve, counts=N, spacing=2e-6):
    assert curve.sequence.kind == "train"
    assert curve.times == pytest.approx(counts * spacing, rel=1e-12)
    assert curve.coherence == pytest.approx(DECAY)


def grid(counts, spacings, axis="total", spacing_fastest=False):
    n, tau = np.meshgrid(counts, spacings, indexing="ij" if spacing_fastest else "xy")
    x = {"total": n * tau, "spacing": tau, "half-spacing": tau / 2}[axis]
    return lines("N,t_us,signal", n.ravel(), x.ravel(), np.exp(-n.ravel() / 20).round(5))


@pytest.mark.parametrize("spacing_fastest", [False, True])
@pytest.mark.parametrize("axis", ["total", "spacing", "half-spacing"])
def test_each_spacing_is_one_curve(read, axis, spacing_fastest):
    curves = read(grid(N, SPACINGS, axis, spacing_fastest), sequence="cpmg", axis=axis)
    assert names(curves) == NAMES and "--curves sweeps" in read.notes
    assert_train(curves[2])


@pytest.mark.parametrize(("counts", "points"), [(N[:4], 12), (N, 8), (N[:4], 3)])
def test_a_grid_that_is_swept_in_spacing_has_a_curve_for_each_n(read, counts, points):
    content = grid(counts, 1.0 + np.arange(points), spacing_fastest=True)
    assert [c.sequence.n_pulses for c in read(content, **CPMG)] == list(counts)
    assert "--curves trains" in read.notes
    assert [len(c) for c in read(content, curves="trains", **CPMG)] == [len(counts)] * points


def test_trains_can_be_overruled(read):
    assert len(read(grid(N, SPACINGS), curves="sweeps", **CPMG)) == len(N)


@pytest.mark.parametrize("times", [np.arange(1.0, 33), 2.0 ** np.arange(9), np.arange(1.0, 4)])
def test_sweeps_over_the_same_total_times_are_no_trains(read, times):
    n, t = np.meshgrid(2 ** np.arange(8), times, indexing="ij")
    curves = read(lines("N,t_us,signal", n.ravel(), t.ravel(), 0.5), **CPMG)
    assert [curve.sequence.n_pulses for curve in curves] == list(2 ** np.arange(8))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from(["%.3g", "%.4g", "%.2f", "%.17g"]))
def test_trains_are_found_however_their_times_are_rounded(tmp_path_factory, seed, form):
    rng = np.random.default_rng(seed)
    spacings = rng.uniform(0.2, 0.4) * 1.4 ** np.arange(rng.integers(1, 7))
    counts = [np.sort(rng.choice(np.arange(1, 200), 12, replace=False)) for _ in spacings]
    rows = [(n, n * tau, 0.5) for own, tau in zip(counts, spacings, strict=True) for n in own]
    path = tmp_path_factory.mktemp("trains") / "a.csv"
    np.savetxt(path, rows, ["%d", form, "%g"], ",", header="N,t_us,signal", comments="")
    curves = read_measurements(path, **CPMG)
    assert [c.sequence.spacing * 1e6 for c in curves] == pytest.approx(spacings, rel=5e-3)
    for curve, own in zip(curves, counts, strict=True):
        assert np.array_equal(curve.sequence.pulses_at(curve.times), own)


def test_a_sweep_and_a_reference_may_share_the_file(read):
    sweep = lines("", 64, np.arange(1.0, 9) * 7, 0.5)
    train, other = read("N,t_us,signal\n0,0,1\n" + lines("", N, 2.0 * N, DECAY) + sweep, **CPMG)
    assert train.times == pytest.approx(np.append(0, N * 2e-6))
    assert (other.sequence.name, len(other)) == ("cpmg64", 8)


def test_repeats_of_a_train_are_averaged(read):
    content = lines("rep,N,t_us,signal", 1, N, 2.0 * N, DECAY + 0.01)
    content += lines("", 2, N, 2.0 * N, DECAY - 0.01)
    assert_train(*read(content, average=True, **CPMG))


def test_a_matrix_with_few_spacings_holds_trains(read):
    curves = read(lines("N\\tau_us,0.25,0.5,2", N, *[DECAY] * 3), sequence="cpmg", axis="spacing")
    assert names(curves) == NAMES
    assert_train(curves[2])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("", N, DECAY), {"axis": "pulses"}),
        (lines("", N, DECAY), {"columns": "pulses=1,signal=2"}),
        (lines("N,signal,error", N, DECAY, 0.01), {}),
        (lines("echo number,echo amplitude", N, DECAY), {}),
        (lines("t_us,signal", 2.0 * N, DECAY), {}),
        (lines("", 2000 * N, DECAY), {"time_unit": "ns"}),
        (lines("t_us,signal", 2.0 * N - 2, DECAY), {"time_offset": 2e-6}),
        (lines("N,tau_us,signal", N, 1.0, DECAY), {"axis": "pulses"}),
        (lines("N,t_us,signal", N, 2.0 * N, DECAY), {"axis": "total"}),
        ("# sequence: cpmg@2us\n" + lines("N,signal", N, DECAY), {"sequence": None}),
        (lines("t_us,cpmg@2us", 2.0 * N, DECAY), {"sequence": None}),
        (lines("sequence,N,signal", "cpmg@2us", N, DECAY), {"sequence": None}),
        (lines("sequence,N,t_us,signal", "cpmg@2e-06s", N, 2.0 * N, DECAY), {"sequence": None}),
        (lines("N,signal", N, DECAY), {"sequence": "cpmg", "pattern": "tau{T}"}),
    ],
)
def test_a_named_train_takes_counts_or_total_times(read, content, options):
    assert_train(*read(content, "q0_tau2us.csv", **{"sequence": "cpmg@2us"} | options))


def test_blocks_and_their_gaps(read):
    for content, axis in ((lines("", N, DECAY), "blocks"), (lines("order,y", N, DECAY), None)):
        assert_train(*read(content, sequence="xy8@2us", axis=axis), 8 * N)
    content = lines("N,t_us,signal", 8 * N, 16.0 * N + 0.04 * (N - 1), DECAY)
    (curve,) = read(content, sequence="xy8", axis="total", block_gap=4e-8)
    assert curve.sequence.name == "xy8@2e-06s+4e-08s"


def test_rounded_times_are_put_on_whole_blocks(read):
    blocks = 2 * N
    typed = [float(f"{t:.3g}") for t in 1.648 * blocks]
    assert_train(*read(lines("t_ms,y", typed, DECAY), sequence="xy8@206us"), 8 * blocks, 206e-6)
    assert "onto whole blocks" in read.notes
    with pytest.raises(InputError, match="xy8@412us, two of xy8@206us"):
        read(lines("t_ms,y", 1.648 * blocks, DECAY), sequence="xy8", axis="total")


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (lines("t_us,y", 2.1 * N, DECAY), {}, "line 3: .* steps of 2 µs"),
        (lines("", N, DECAY), {}, "--axis pulses"),
        (lines("t_us,y", 2.0 * N, DECAY), {"axis": "pulses"}, "no count"),
        (lines("t_us,y", 2.0 * N, DECAY), {"axis": "spacing"}, "one spacing"),
        (lines("", N + 0.5, DECAY), {"axis": "pulses"}, "1.5 is no number of pulses"),
        (lines("", N, DECAY), {"axis": "pulses", "sequence": "xy8@2us"}, "--axis blocks"),
        (lines("", N, DECAY), {"axis": "pulses", "sequence": "cpmg"}, "needs its spacing"),
        (lines("", N, DECAY), {"axis": "pulses", "sequence": "cpmg8"}, "needs its spacing"),
        (lines("N,y", N, DECAY), {"sequence": "cpmg"}, "cpmg@2us"),
        (lines("N,t_us,y", N, 3.0 * N, DECAY), {}, "not the total time of 1 pulse"),
        (grid(N, SPACINGS, "spacing"), {}, "--select t_us="),
        (grid(N, SPACINGS), {"sequence": "udd", "axis": "total", "curves": "trains"}, "cannot be"),
    ],
)
def test_what_is_no_such_train_is_refused(read, content, options, words):
    with pytest.raises(InputError, match=words):
        read(content, **{"sequence": "cpmg@2us"} | options)


@pytest.mark.parametrize("suffix", [".h5", ".npz", ".mat", ".json"])
def test_trains_in_containers(tmp_path, suffix):
    def read(tree, **options):
        return read_measurements(write(tmp_path / f"a{suffix}", tree), **options)

    by_spacing = {"sequence": "cpmg", "axis": "spacing"}
    curves = read({"n_pulses": N, "tau_us": SPACINGS, "y": np.tile(DECAY, (3, 1))}, **by_spacing)
    assert names(curves) == NAMES
    assert_train(curves[2])
    assert_train(*read({"n_pulses": N, "tau_us": 2.0, "y": DECAY}, **by_spacing))
    assert_train(*read({"n_pulses": N, "tau_us": 2.0, "y": DECAY}, sequence="cpmg@2us"))
    assert_train(*read({"n_pulses": N, "y": DECAY}, sequence="cpmg@2us"))
    assert_train(*read({"n_pulses": N, "y": DECAY, "sequence": "cpmg@2us"}))
    assert_train(*read({"x": N, "y": DECAY}, sequence="cpmg@2us", axis="pulses"))
    assert_train(*read({"t_us": 2.0 * N, "y": DECAY}, sequence="cpmg@2us"))
    with pytest.raises(InputError, match="3 µs"):
        read({"n_pulses": N, "tau_us": 3.0, "y": DECAY}, sequence="cpmg@2us")
