"""Text that lab software writes, and text and sheets past the limits."""

import zipfile

import numpy as np
import openpyxl
import pytest

from vqns_design import InputError, PulseSequence, read_measurements
from vqns_design.physics.axes import axis_values, total_times
from vqns_design.readers.columns import find_traces
from vqns_design.readers.files import read_file
from vqns_design.readers.interpret import interpret
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.table import Column, Table

TIMES = np.arange(1, 13) * 1e-6
DECAY = np.exp(-((TIMES / 6e-6) ** 2))
ECHO = {"sequence": "echo", "axis": "total"}


def qudi(folder, notes="", method="'name': 'xy8_tau', 'xy8_order': 2", times=TIMES):
    header = (
        f"[General]\ncolumn_headers='Tau (s);;Signal ();;Signal ()'\nnotes={notes!r}\n\n"
        "[Metadata]\nalternating=True\ngeneration parameters={'rabi_period': 1e-07}\n"
        f"generation method parameters={{{method}}}\n---- END HEADER ----"
    )
    table = np.c_[times, 1 + DECAY / 10, 1 - DECAY / 10, np.full((12, 2), 0.003)]
    np.savetxt(folder / "a.dat", table, delimiter="\t", header=header)
    return folder / "a.dat"


@pytest.mark.parametrize("notes", ["xy8_order=8 was slow", "rabi_period = 100 ns", "alternating=0"])
def test_qudi_notes_are_no_metadata(tmp_path, notes):
    (curve,) = read_measurements(qudi(tmp_path, notes))
    assert (curve.sequence.name, curve.sequence.pulse_width) == ("xy8-2", 5e-8)
    assert curve.coherence == pytest.approx(DECAY / 5)


def test_qudi_metadata_of_another_run_give_neither_axis_nor_sequence(tmp_path):
    with pytest.raises(InputError, match="--axis"):
        read_measurements(qudi(tmp_path), sequence="echo")
    assert read_measurements(qudi(tmp_path), sequence="xy8-4")[0].times == pytest.approx(32 * TIMES)
    for name in ("HH_Phase", "XY8_Qdyne"):
        with pytest.raises(InputError, match="--sequence"):
            read_measurements(qudi(tmp_path, method=f"'name': '{name}', 'xy8_order': 2"))


def test_qudi_points_shorter_than_their_pulse_are_dropped_and_counted(tmp_path):
    path = qudi(tmp_path, method="'name': 'hahn_echo'", times=np.geomspace(1e-9, 1e-4, 12))
    ((curve, notes, _),) = read_file(path, ReadOptions(sequence="echo", axis="half-spacing"))
    assert len(curve) == 8 and "4 points too short for the 50 ns pulses dropped" in notes


def qiskit(folder, times, series=("decay",)):
    fractions = (np.rint(500 * (1 + DECAY)) + 0.5) / 1001
    rows = [
        f"{k},{t},{p},{np.sqrt(p * (1 - p) / 1002)},{name},0,{category},1000,T2HahnAnalysis\n"
        for name in series
        for category in ("raw", "formatted")
        for k, (t, p) in enumerate(zip(times, fractions, strict=True))
    ]
    header = ",xval,yval,yerr,series_name,series_id,category,shots,analysis\n"
    (folder / "a.csv").write_text(header + "".join(rows))
    return folder / "a.csv"


def test_qiskit_gives_counts_and_delays_without_the_pulses(tmp_path):
    path, options = qiskit(tmp_path, TIMES), {"sequence": "cpmg4", "pulse_width": 6e-8}
    (curve,) = read_measurements(path, **options)
    assert curve.times == pytest.approx(TIMES + 2.4e-7) and set(curve.shots) == {1000}
    assert 500 * (1 + curve.coherence) == pytest.approx(np.rint(500 * (1 + DECAY)))
    (shifted,) = read_measurements(path, time_offset=2.4e-7, **options)
    assert shifted.times == pytest.approx(curve.times)
    with pytest.raises(InputError, match="--axis says spacing"):
        read_measurements(path, axis="spacing", **options)


def test_qiskit_in_samples_and_with_several_series(tmp_path):
    path = qiskit(tmp_path, 2000 * np.arange(1, 13), series=("a", "b"))
    with pytest.raises(InputError, match="--select series_name=a"):
        read_measurements(path, sequence="echo")
    with pytest.raises(InputError, match="--time-unit 4ns"):
        read_measurements(path, sequence="echo", select="series_name=b")
    (curve,) = read_measurements(path, sequence="echo", select="series_name=b", time_unit="0.5ns")
    assert curve.times == pytest.approx(TIMES)


def test_cirq_itself(tmp_path):
    cirq = pytest.importorskip("cirq")
    result = cirq.experiments.t2_decay(
        cirq.Simulator(seed=0),
        qubit=cirq.LineQubit(0),
        experiment_type=cirq.experiments.t2_decay_experiment.ExperimentType.CPMG,
        num_pulses=[1, 3],
        num_points=3,
        min_delay=cirq.Duration(nanos=100),
        max_delay=cirq.Duration(nanos=300),
        repetitions=20,
    )
    result._x_basis_data.to_csv(tmp_path / "a.csv")
    curves = read_measurements(tmp_path / "a.csv", sequence="cpmg")
    assert [curve.sequence.name for curve in curves] == ["cpmg2", "cpmg4"]
    assert curves[1].times * 1e6 == pytest.approx([0.8, 1.6, 2.4]) and set(curves[1].shots) == {20}


@pytest.mark.parametrize(
    ("stated", "agreeing", "contrary"),
    [
        ({"calibration": 2}, {}, {"calibration": 0}),
        ({"pulses": 1}, {"sequence": "cpmg"}, {"sequence": "cpmg4"}),
    ],
)
def test_what_a_format_declares_cannot_be_contradicted(stated, agreeing, contrary):
    def read(flags):
        table = Table([Column("t_s", TIMES), Column("signal", DECAY)], **stated)
        options = ReadOptions(**ECHO | flags)
        return interpret(*find_traces(table, options), table, options, "a", None, None).measurement

    curve = read(agreeing)
    assert curve.sequence.name == "echo" and len(curve) == 12 - stated.get("calibration", 0)
    with pytest.raises(InputError, match=f"--{next(iter(contrary))}"):
        read(contrary)


@pytest.mark.parametrize("axis", ["total", "spacing", "half-spacing", "frequency"])
@pytest.mark.parametrize("name", ["fid", "cpmg4", "pdd3", "xy8-4+40ns"])
def test_an_axis_can_be_recovered_from_total_times(axis, name):
    how = axis, PulseSequence.parse(name), 1e-8
    assert total_times(axis_values(TIMES, *how), *how) == pytest.approx(TIMES, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("line", "count"),
    [("1,0\r", 2_600_000), ("1,0,0\n", 1_700_000), ("1,", 5_100_000), ("\n", 9_000_000)],
    ids=["lines", "values", "one line", "blank lines"],
)
def test_too_much_text_is_refused_before_it_is_split(tmp_path, line, count):
    (tmp_path / "a.csv").write_bytes(line.encode() * count)
    with pytest.raises(InputError, match="limit"):
        read_measurements(tmp_path / "a.csv", **ECHO)


def test_a_far_cell_is_named_but_far_formatting_does_no_harm(tmp_path):
    book = openpyxl.Workbook()
    for row in [("t_s", "coherence"), *zip(TIMES, DECAY, strict=True)]:
        book.active.append(row)
    far = book.active.cell(1_048_576, 95)
    far.number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert len(read_measurements(tmp_path / "a.xlsx", **ECHO)[0]) == 12
    far.value = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="row 1,048,576, column 95"):
        read_measurements(tmp_path / "a.xlsx", **ECHO)


def test_repeated_cells_of_an_open_document_count_unless_they_are_empty(tmp_path):
    def save(last):
        cell = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
        rows = "".join(
            f"<table:table-row>{cell(t)}{cell(c)}</table:table-row>"
            for t, c in zip(TIMES, DECAY, strict=True)
        )
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f'<office:spreadsheet><table:table table:name="S">{rows}<table:table-row '
                'table:number-rows-repeated="1000000"><table:table-cell table:number-columns-'
                f'repeated="95" {last}/></table:table-row></table:table></office:spreadsheet>',
            )
        return tmp_path / "a.ods"

    assert len(read_measurements(save(""), time_unit="s", **ECHO)[0]) == 12
    with pytest.raises(InputError, match="limit"):
        read_measurements(save('office:value-type="float" office:value="1"'), **ECHO)
