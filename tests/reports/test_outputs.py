import csv
import io
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure
from rich.console import Console

from vqns_design import (
    Convention,
    InputError,
    Limits,
    Lorentzians,
    Measurement,
    PulseSequence,
    Suggestion,
    read_measurements,
    reconstruct,
)
from vqns_design.advisor.dial import Dial, Ruler
from vqns_design.reports import figures
from vqns_design.reports.export import export_estimate, export_suggestions
from vqns_design.reports.html import html_report
from vqns_design.reports.terminal import report_view, status_view


def printed(view, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    Console(file=stream, width=80).print(view)
    stream.seek(0)
    return stream.read()


def test_users_text_stays_text_in_the_terminal(campaign):
    campaign.exclude(1, "[red]never closed")
    text = printed(status_view(campaign))
    assert "[red]never" in text and "\x1b" not in text


def test_the_report_names_the_nucleus_and_every_curve(campaign):
    text = printed(report_view(campaign, campaign.estimate(), {}), "ascii")
    assert all(word in text for word in ("1H", "MHz", "fid", "cpmg16", "Unconstrained", "round"))


def test_figures_draw_on_the_callers_axes_and_save_in_every_format(campaign, tmp_path):
    estimate, ax = campaign.estimate(), Figure().subplots()
    figures.plot_spectrum(ax, estimate, field=0.0523)
    hertz, values = ax.lines[0].get_data()
    assert values == pytest.approx(estimate(2 * np.pi * hertz))
    assert [text.get_text() for text in ax.texts] == ["¹H", "¹³C"]
    page = figures.overview(estimate, campaign.rounds, campaign.suggest())
    for suffix, magic in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        page.savefig(tmp_path / f"a.{suffix}", dpi=50)
        assert (tmp_path / f"a.{suffix}").read_bytes().startswith(magic)


def test_the_page_is_self_contained_and_escapes_users_text(campaign):
    campaign.add(Measurement("echo", [1e-6], [0.5], source="<script>x</script>"))
    campaign.exclude(5, "<b>bold</b>")
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(html_report(campaign, campaign.estimate(), campaign.brief(), Figure()))
    assert not {"script", "b", "link"} & {tag for tag, _ in tags}
    assert {a["src"][:5] for _, a in tags if "src" in a} == {"data:"}


@pytest.mark.parametrize(
    "convention",
    [
        Convention(),
        Convention("Hz"),
        Convention("Hz", True),
        Convention("rad/s", True),
        Convention("Hz", True, 1.76e11),
    ],
)
def test_exported_spectra_obey_parseval(tmp_path, convention):
    # β has the correlation variance·e^{−rate·|τ|}; its FID is known without any spectrum.
    variance, rate, times = 4e12, 3e6, np.geomspace(3e-8, 4e-6, 80)
    fid = np.exp(-variance / rate**2 * (rate * times - 1 + np.exp(-rate * times)))
    estimate = reconstruct(Measurement("fid", times, fid, 2e-4), (1e3, 1e8))
    export_estimate(estimate, tmp_path / "s.json", convention, points=2000)
    data = json.loads((tmp_path / "s.json").read_text())
    about, spectrum = data["convention"], data["spectrum"]
    integral = np.trapezoid(spectrum["spectrum"], spectrum["frequency"])
    integral *= (2 if "-infinity" in about["parseval"] else 1) / (
        1 if " df " in about["parseval"] else 2 * np.pi
    )
    unit = {"(rad/s)^2": 1, "Hz^2": 2 * np.pi, "T^2": 1.76e11}[about["variance_unit"]]
    assert integral * unit**2 == pytest.approx(
        variance * np.arctan(1e8 / rate) / (np.pi / 2), rel=0.02
    )


def test_csv_files_carry_their_convention_and_no_formula(campaign, tmp_path):
    _, peaks, curves = export_estimate(campaign.estimate(), tmp_path / "s.csv", Convention("Hz"))
    assert "# sides: two-sided" in peaks.read_text("utf-8")

    def first_row(path):
        return next(
            csv.DictReader(line for line in path.read_text("utf-8").splitlines() if line[0] != "#")
        )

    line = Lorentzians([3e6], [14e6], [0.7e6])
    assert float(first_row(peaks)["center"]) == pytest.approx(14e6 / (2 * np.pi), rel=0.02)
    assert float(first_row(peaks)["variance"]) == pytest.approx(
        (line.heights @ line.widths) / (2 * np.pi) ** 2, rel=0.25
    )
    assert first_row(curves)["source"].startswith("'=")
    with pytest.raises(InputError, match="is a campaign"):
        export_estimate(campaign.estimate(), campaign.path)


def test_an_exported_plan_reads_back_once_it_is_filled_in(campaign, tmp_path):
    plan, path = campaign.plan(), tmp_path / "next.csv"
    export_suggestions(plan, path)
    export_suggestions(plan, tmp_path / "next.json")
    first = json.loads((tmp_path / "next.json").read_text())["suggestions"][0]
    assert np.allclose(
        first["pulse_times"], np.outer(plan[0].times, plan[0].sequence.positions), atol=0
    )
    path.write_text(path.read_text().replace(",,,", ",0.5,,"))
    assert [(m.sequence, m.times.tolist()) for m in read_measurements(path)] == [
        (s.sequence, s.times.tolist()) for s in plan
    ]


@pytest.mark.parametrize(
    "dial", [Dial("frequency", "kHz", 1e3), Dial("spacing", "us", 1e-6)], ids=lambda d: d.axis
)
def test_each_row_of_an_exported_plan_has_the_x_of_its_own_time(dial, tmp_path):
    sequence = PulseSequence.parse("cpmg8")
    ruler = Ruler(sequence, dial, Limits())
    sweep = ruler.sweep(10e-6, 40e-6, 6)
    step = Suggestion(sequence, ruler.times(sweep), (1e5, 1e7), "", 0.02, sweep=sweep)
    export_suggestions([step], tmp_path / "next.csv")
    rows = list(csv.DictReader((tmp_path / "next.csv").read_text().splitlines()))
    x, times = ([float(row[name]) for row in rows] for name in ("plan_x", "total_time_s"))
    np.testing.assert_allclose(dial.times(sequence, np.array(x)), times)
