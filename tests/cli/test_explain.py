import csv
from pathlib import Path

import pytest

from vqns_design.reports.explanation_files import _latex


def test_a_shallow_nv_goes_to_a_table_in_its_own_units(run, shipped):
    """The simulated line has the variance 6e4 × 2π × 40 kHz, which is a field of 697 nT."""
    line = f"explain -c {shipped.path} --coupling electron --proton-density 60/nm3"
    data = run(f"{line} --sequence echo --time 5us --export table.csv --json")
    assert data["fits"] and [c["kind"] for c in data["components"]].count("lorentzian") == 2
    assert data["budgets"][0]["shares"]["slow bath"]["value"] > 0.8
    text = Path("table.csv").read_text().splitlines()
    rows = [*csv.DictReader(row for row in text if not row.startswith("#"))]
    values = {(row["parameter"], row["unit"]): float(row["value"]) for row in rows}
    assert values["rms_amplitude", "nT"] == pytest.approx(697, rel=0.06)
    assert values["NV depth", "nm"] == pytest.approx(5.43, rel=0.04)

    screen = run(f"{line} --export table.tex")
    assert "NV depth" in screen and "T²/Hz is two-sided" in " ".join(screen.split())
    table = Path("table.tex").read_text()
    assert table.isascii() and table.count("$") % 2 == 0 and "$^{1}$H line & frequency" in table


def test_bad_flags_are_named_before_any_fit(run, shipped):
    for flags, words in [
        ("--coupling 3GHz", "--coupling"),
        ("--time 5us", "--sequence"),
        ("--export table.pdf", ".tex"),
    ]:
        assert words in run(f"explain -c {shipped.path} {flags}", status=2)


def test_a_file_name_in_a_caption_stays_text():
    assert _latex(r"\input{a_1}%") == r"\textbackslash{}input\{a\_1\}\%"
    assert _latex("$$").count(r"\$") == 2
