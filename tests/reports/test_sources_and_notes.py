"""Every output shows the sources, the upper bound and the curves that were refitted."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.reports.test_explore import drive, screen
from tests.reports.test_outputs import printed
from vqns_design import Campaign, Convention, Flaws, ImperfectQubit, Lorentzians, Spin
from vqns_design.analysis.checks import CheckResult
from vqns_design.analysis.findings import Finding
from vqns_design.analysis.flaws import FoundFlaw
from vqns_design.analysis.sources import Source
from vqns_design.inference.intervals import Interval
from vqns_design.reports import figures, rows
from vqns_design.reports.advice import AdviceView
from vqns_design.reports.curve_plots import curve_chart
from vqns_design.reports.export import export_estimate, fit_data
from vqns_design.reports.html import html_report
from vqns_design.reports.terminal import check_view, features_view, fit_view, status_view

KHZ = 1e3 * math.tau
FIELD, LARMOR, A, B = 0.04401, 471.3 * KHZ, 90 * KHZ, 40 * KHZ


@pytest.fixture(scope="module")
def with_spin(tmp_path_factory):
    """White noise and one ¹³C, whose dip goes below zero."""
    flaws = Flaws(sources=[Spin(larmor=LARMOR, parallel=A, transverse=B)])
    qubit = ImperfectQubit(Lorentzians([2e4], [0], [1e9]), sigma=0.01, seed=0, flaws=flaws)
    made = Campaign.create(
        tmp_path_factory.mktemp("spin") / "c.json",
        band=(100 * KHZ, 1000 * KHZ), field=FIELD, max_pulses=32, runs=16,
    )  # fmt: skip
    spacings = np.linspace(0.8e-6, 1.15e-6, 40)
    made.add_all(qubit.measure(f"cpmg{n}", n * spacings) for n in (16, 32))
    made.add(qubit.measure("cpmg2", np.linspace(2e-6, 2e-4, 12)))
    made.estimate()
    return made


def around(value, share=0.02):
    return Interval(value, value - abs(value) * share, value + abs(value) * share)


def holding(estimate, *sources):
    changed = replace(estimate)
    vars(changed)["all_sources"] = sources
    return changed


def carbon(k, share=1.0, rivals=()):
    a, frequency = (37.3 * k - 260) * KHZ, LARMOR + 18.6 * (k - 7) * KHZ
    parameters = {"frequency": around(frequency, 2e-4), "A": around(a), "B": around(B + k * KHZ)}
    return Source("spin", frequency, parameters, share, 0.5, rivals, "13C")


TONE = Source(
    "tone", 200 * KHZ, {"frequency": around(200 * KHZ), "amplitude": around(9 * KHZ)}, 1, 0.3
)
FLUCTUATOR = Source(
    "fluctuator", 0, {"coupling": around(8 * KHZ, 0.5), "rate": around(2e4, 0.5)}, 0.8, 0.1,
    ("line",),
)  # fmt: skip


def flat(view):
    return " ".join(printed(view).split())


def test_every_view_names_the_spin_and_the_upper_bound(with_spin):
    estimate, advice = with_spin.estimate(), with_spin.brief(record=False)
    page = html_report(with_spin, estimate, advice, Figure())
    views = fit_view(estimate), AdviceView(advice), status_view(with_spin)
    for text in (*map(flat, views), page):
        assert "S is only an upper bound" in text and "spin" in text and "Check" not in text
    assert "upper bound" in flat(check_view(CheckResult((), (), (), (), ()), estimate))
    assert "A (kHz)" in page and "NV-like" in page
    assert len(printed(views[1], "ascii").splitlines()) <= 23

    async def script(app, pilot, until):
        await until(lambda: "upper bound" in screen(app) and "1 spin" in screen(app))
        assert "--sequence t1" in " ".join(app.snapshot.advice.briefing.notes)
        await pilot.press("p")
        await until(lambda: "A (kHz)" in screen(app) and "13C" in screen(app))

    drive(with_spin, script)


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_fifteen_spins_take_a_line_each(with_spin, encoding):
    spins = [carbon(k, rivals=("tone",)) for k in range(14)] + [carbon(14, 0.5, ("line",))]
    text = printed(features_view(holding(with_spin.estimate(), *spins, TONE, FLUCTUATOR)), encoding)
    lines = [line.rstrip() for line in text.splitlines() if line.startswith("13C")]
    assert [line.rpartition("%")[2].strip() for line in lines] == ["or a tone"] * 14 + ["possible"]
    assert "-260 " in lines[0] and "?" not in text
    assert all(word in text for word in ("amplitude", "2e4", "8 kHz", "or Gaussian"))


def test_a_scan_across_a_dip_gives_its_depth_in_place_of_a_t2(with_spin):
    estimate = with_spin.estimate()
    for index in (0, 1):
        kind, _, depth = rows.decay_words(estimate, index).rpartition(" ")
        lowest = estimate.measurements[index].coherence.min()
        assert kind == "dips to" and float(depth) == pytest.approx(lowest, abs=0.08)
    assert rows.decay_words(estimate, 2).endswith("µs")
    assert rows.decay_notes(rows.curve_tables(estimate, [1, 2, 3]))


def test_a_peaks_rms_amplitude_is_that_of_its_noise(campaign, tmp_path):
    estimate = campaign.estimate()
    # A Lorentzian of height B and half width w at ±ω holds a variance of B·w.
    true = math.sqrt(3e6 * 0.7e6)
    assert fit_data(estimate, campaign.ids)["peaks"][0]["rms_amplitude"] == pytest.approx(true, 0.1)
    export_estimate(estimate, tmp_path / "s.json", Convention("Hz"))
    peaks = json.loads((tmp_path / "s.json").read_text("utf-8"))["peaks"]
    assert peaks["rms_amplitude"][0] == pytest.approx(true / math.tau, rel=0.1)
    assert peaks["rms_amplitude"][0] ** 2 == pytest.approx(peaks["variance"][0])


def test_without_a_field_it_says_what_one_would_give(with_spin):
    estimate = with_spin.estimate()
    parameters = {"frequency": around(LARMOR), "coupling": around(B)}
    bare = replace(estimate, settings=estimate.settings.replace(field=None))
    assert "--field" in flat(features_view(holding(bare, Source("spin", LARMOR, parameters, 1, 1))))


def test_the_one_thing_to_check_stands_apart_from_the_notes(with_spin):
    findings = Finding("poor", "misfit", "First."), Finding("doubtful", "drift", "Second.")
    estimate = replace(
        with_spin.estimate(), findings=(*findings, Finding("good", "no T1", "Fine."))
    )
    assert "Check First. Also Second. Note Fine." in flat(fit_view(estimate))


def test_rivals_and_doubts_of_peaks_are_told(campaign):
    estimate = campaign.estimate()
    line = estimate.peaks[0]
    peaks = (
        replace(line, rivals=("spin", "tone")),
        replace(line, doubt="no dip at its own passband"),
    )
    estimate = replace(estimate, all_peaks=peaks)
    notes = " ".join(rows.peak_notes(estimate, None))
    assert "could also be a weak spin or tone" in notes and "(no dip at its own passband)" in notes
    data = fit_data(estimate, campaign.ids)
    assert data["possible_peaks"][0]["doubt"] and data["peaks"][0]["nuclei"][0] == "1H"


def test_json_has_the_sources_and_names_odd_curves_by_id(with_spin, monkeypatch):
    estimate = with_spin.estimate()
    monkeypatch.setattr(type(estimate), "flaws", [FoundFlaw("strength", around(0.1), (1,))])
    data = json.loads(json.dumps(fit_data(estimate, [4, 7, 9]), allow_nan=False))
    (spin,) = data["sources"]
    assert (spin["kind"], spin["nucleus"], data["t1"]) == ("spin", "13C", None)
    assert spin["parameters"]["A"]["value"] == pytest.approx(A, rel=0.05)
    assert data["flaws"][0]["odd"] == [7] and data["upper_bound"]


def test_exported_files_hold_the_sources_in_their_own_unit(with_spin, tmp_path):
    estimate = with_spin.estimate()
    estimate = holding(estimate, *estimate.sources, FLUCTUATOR)
    for name in ("s.csv", "s.json"):
        export_estimate(estimate, tmp_path / name, Convention("Hz"))

    def read(name):
        lines = (tmp_path / name).read_text("utf-8").splitlines()
        return list(csv.DictReader(line for line in lines if line[0] != "#"))

    spin, fluctuator = read("s-sources.csv")
    assert float(spin["B"]) == pytest.approx(40e3, rel=0.05) and spin["rate"] == ""
    assert [float(fluctuator[name]) for name in ("coupling", "rate")] == pytest.approx([8e3, 2e4])
    assert "True" in {row["upper_bound"] for row in read("s.csv")}
    assert "only an upper bound" in (tmp_path / "s.csv").read_text("utf-8")
    document = json.loads((tmp_path / "s.json").read_text("utf-8"))
    assert document["sources"][0]["frequency"] == float(spin["frequency"])


def test_figures_mark_sources_and_reach_below_zero(with_spin):
    estimate, (spectrum, curves) = with_spin.estimate(), Figure().subplots(2)
    figures.plot_spectrum(spectrum, holding(estimate, *estimate.sources, TONE))
    legend = " ".join(text.get_text() for text in spectrum.get_legend().get_texts())
    assert all(word in legend for word in ("upper bound", "spin", "tone"))
    assert [text.get_text() for text in spectrum.texts] == ["¹³C"]
    figures.plot_curves(curves, estimate)
    assert curves.get_ylim()[0] < estimate.measurements[1].coherence.min() < -0.3
    assert "─" in printed(curve_chart(estimate, 1)).partition("residual")[0].rsplit("\n", 3)[0]
