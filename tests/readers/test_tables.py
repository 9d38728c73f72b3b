import numpy as np
import openpyxl
import pytest

from vqns_design import InputError, read_measurements
from vqns_design.readers.files import read_file
from vqns_design.readers.options import ReadOptions

TIMES = np.arange(1, 13) * 0.75
VALUES = np.exp(-((TIMES / 6) ** 2)).round(4)
ROWS = [[f"{t:g}", f"{c:g}", "0.02"] for t, c in zip(TIMES, VALUES, strict=True)]
HEADER = ["time (µs)", "coherence", "error"]


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


@pytest.fixture
def save(tmp_path):
    def write(content, name="curve.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def assert_is_the_clean_curve(curve):
    order = np.argsort(curve.times)
    assert curve.times[order] == pytest.approx(TIMES * 1e-6, rel=1e-12, abs=0)
    assert curve.coherence[order].tolist() == VALUES.tolist()
    assert curve.sigma.tolist() == [0.02] * 12


CLEAN = text([HEADER, *ROWS])
WITH_UNITS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "mac_roman",
        )
    },
    "tabs and CRLF": text([HEADER, *ROWS], "\t", "\r\n"),
    "old Mac line ends": text([HEADER, *ROWS], ",", "\r"),
    "spaces": text([HEADER, *ROWS], "   "),
    "German": text([["Zeit [µs]", "Kohärenz", "Fehler"], *ROWS], ";")
    .replace(".", ",")
    .encode("cp1252"),
    "quoted decimal commas": text(
        [[f'"{c}"'.replace(".", ",") for c in row] for row in [HEADER, *ROWS]]
    ),
    "upper case": text([["T_US", "COHERENCE", "SIGMA"], *ROWS]),
    "titles": "Sample 7, run 2\nshots,1000\n\n# a comment\n" + CLEAN + ",,\n\n# end\n",
    "commented header": "# t_us C err\n" + text(ROWS, " "),
    "row of units": text([["time", "coherence", "error"], ["µs", "", ""], *ROWS]),
    "index": text([["", *HEADER], *([str(k), *row] for k, row in enumerate(ROWS))]),
    "other order": text([row[::-1] for row in [HEADER, *ROWS]]),
    "unsorted": text([HEADER, *ROWS[::-1]]),
    "labelled rows": text(zip(HEADER, *ROWS, strict=True)),
    "extra column": text([[*HEADER, "temperature"], *([*row, "4.2"] for row in ROWS)]),
    "nanoseconds": text(
        [["tau / ns", "C", "std"], *([f"{float(t) * 1000:g}", c, e] for t, c, e in ROWS)]
    ),
}
WITHOUT_UNITS = {
    "no header": text(ROWS, " "),
    "rows": text(zip(*ROWS, strict=True), " "),
    "index": text([[str(k), *row] for k, row in enumerate(ROWS)]),
    "pandas": text([["", "0", "1", "2"], *([str(k), *row] for k, row in enumerate(ROWS))]),
    "decimal commas": text(ROWS, " ").replace(".", ","),
    "foreign names": text([["czas", "spójność", "błąd"], *ROWS]),
}


@pytest.mark.parametrize("name", WITH_UNITS)
def test_tables_as_people_save_them(save, name):
    assert_is_the_clean_curve(
        *read_measurements(save(WITH_UNITS[name]), sequence="echo", axis="total")
    )


@pytest.mark.parametrize("name", WITHOUT_UNITS)
def test_tables_that_need_their_unit_told(save, name):
    path = save(WITHOUT_UNITS[name])
    assert_is_the_clean_curve(
        *read_measurements(path, sequence="echo", axis="total", time_unit="us")
    )
    with pytest.raises(InputError, match="--time-unit"):
        read_measurements(path, sequence="echo", axis="total")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Run 7"], [], HEADER, *([*map(float, row)] for row in ROWS)]:
        book.active.append(row)
    book.create_sheet("notes").append(["no numbers here"])
    book.save(tmp_path / "a.xlsx")
    assert_is_the_clean_curve(
        *read_measurements(tmp_path / "a.xlsx", sequence="echo", axis="total")
    )
    book.copy_worksheet(book.active)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_measurements(tmp_path / "a.xlsx", sequence="echo", axis="total")
    assert read_measurements(tmp_path / "a.xlsx", sequence="echo", axis="total", sheet="Sheet")


def test_gaps_are_dropped_with_a_count_and_repeats_are_kept(save):
    path = save(text([HEADER, *ROWS, ["9.5", "", "0.02"], ["NaN", "0.1", "0.02"], ROWS[0]]))
    ((curve, notes, _),) = read_file(path, ReadOptions(sequence="echo", axis="total"))
    assert len(curve) == 13 and "2 points with an empty cell or NaN dropped" in notes


@pytest.mark.parametrize(
    ("sequence", "options", "factor"),
    [
        ("cpmg8", {"axis": "spacing"}, 8),
        ("cpmg8", {"axis": "half-spacing"}, 16),
        ("xy8-2", {"axis": "spacing"}, 16),
        ("echo", {"axis": "half-spacing"}, 2),
        ("pdd3", {"axis": "spacing"}, 4),
        ("fid", {}, 1),
    ],
)
def test_axes_become_total_times(save, sequence, options, factor):
    (curve,) = read_measurements(save(CLEAN), sequence=sequence, time_offset=1e-7, **options)
    assert curve.times * 1e6 == pytest.approx((TIMES + 0.1) * factor)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (
            [["sequence", *HEADER], *([name, *row] for name in ("echo", "cpmg8") for row in ROWS)],
            {},
        ),
        ([["N", *HEADER], *([n, *row] for row in ROWS for n in "18")], {"sequence": "cpmg"}),
        (
            [
                ["t_us", "echo", "echo_err", "CPMG-8", "CPMG-8 err"],
                *(row + row[1:] for row in ROWS),
            ],
            {},
        ),
        (
            [["t_us", "N=1", "err", "t_us", "N=8", "err"], *(row + row for row in ROWS)],
            {"sequence": "cpmg"},
        ),
    ],
)
def test_several_curves_in_one_file(save, rows, options):
    curves = read_measurements(save(text(rows)), axis="total", **options)
    assert [curve.sequence.name for curve in curves] == ["echo", "cpmg8"]
    for curve in curves:
        assert_is_the_clean_curve(curve)


def test_the_pulse_number_comes_from_the_name_only_when_asked(save):
    path = save(CLEAN, "run3_N16.csv")
    assert (
        read_measurements(path, sequence="udd", pattern="_N{N}.", axis="total")[0].sequence.name
        == "udd16"
    )
    assert (
        read_measurements(path, sequence="xy8", pattern="run{K}", axis="total")[0].sequence.n_pulses
        == 24
    )
    for options in (
        {"sequence": "cpmg"},
        {"sequence": "cpmg", "pattern": "{N}"},
        {"sequence": "cpmg8", "pattern": "_N{N}"},
    ):
        with pytest.raises(InputError):
            read_measurements(path, axis="total", **options)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CLEAN, {"axis": None}, "--axis"),
        (CLEAN, {"sequence": None}, "--sequence"),
        (CLEAN.replace("time", "pulse spacing"), {}, "--axis says total"),
        (CLEAN, {"time_unit": "ns"}, "--time-unit says ns"),
        (CLEAN, {"sequence": "udd4", "axis": "spacing"}, "no single pulse spacing"),
        (CLEAN.replace("µs", "10 µs"), {}, "--time-unit"),
        (CLEAN.replace("µ", "μ").encode("cp932"), {}, "--time-unit"),
        (CLEAN.replace("2.25", "abc"), {}, "line 4: 'abc' is not a number"),
        (CLEAN.replace("0.75", "0.7x"), {}, "line 2: '0.7x'"),
        (text([["abc", "0.99"], *(row[:2] for row in ROWS)]), {"time_unit": "us"}, "line 1: 'abc'"),
        (CLEAN.replace("2.25", "-2.25"), {}, "line 4: the time -2.25 is negative"),
        (text([*ROWS, ["9.9", "0.1"]], " "), {"time_unit": "us"}, "line 13 has 2 values"),
        ("t_ns\tC\n1,000\t1\n2,000\t0\n", {}, "--decimal"),
        (text([[t, c, c] for t, c, _ in ROWS]), {"time_unit": "us"}, "--columns"),
        (text([HEADER[:2], *([t, f"{float(c) * 900}"] for t, c, _ in ROWS)]), {}, "--signal raw"),
        ("", {}, "empty"),
        ("only words\n", {}, "no line with two numbers"),
        (bytes(range(256)), {}, "not text"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_fix(save, content, options, words):
    path = save(content)
    with pytest.raises(InputError, match=words) as caught:
        read_measurements(path, **{"sequence": "echo", "axis": "total"} | options)
    assert str(path) in str(caught.value)
