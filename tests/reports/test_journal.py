"""Figures for a journal: their size, fonts and units, what they show, and what they warn of."""

import io
import re
import shutil
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.reports.conftest import HOSTILE
from tests.reports.layout import every_axes, faults, shown_texts
from vqns_design import Campaign, Convention, Lorentzians, SimulatedQubit, reconstruct
from vqns_design.analysis.findings import Finding
from vqns_design.errors import InputError
from vqns_design.reports.journal import plot

KHZ, LINE = 2e3 * np.pi, 430.0
CAMPAIGNS = Path(__file__).parents[2] / "campaigns"


def words(figure):
    return [text.get_text() for text, _ in shown_texts(figure)]


@pytest.fixture(scope="module")
def dips():
    """Scans across the third and fifth harmonics of a narrow line, and no T1."""
    qubit = SimulatedQubit(Lorentzians([1e3, 3e6], [0, LINE * KHZ], [1e7, 2 * KHZ]), 0.02, seed=1)
    spacings = np.append(np.linspace(3.3, 3.7, 15), np.linspace(5.5, 6.1, 20)) * 1e-6
    curves = [qubit.measure(f"cpmg{n}", n * spacings) for n in (8, 16, 32)]
    return reconstruct(curves, (60 * KHZ, 540 * KHZ), runs=8)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return Campaign.open(shutil.copy(CAMPAIGNS / "transmon.json", tmp_path_factory.mktemp("t")))


def test_a_pdf_is_one_column_wide_in_truetype_whatever_the_hosts_settings(campaign):
    file = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 3, "font.size": 22, "savefig.bbox": "tight"}):
        before = dict.copy(matplotlib.rcParams)
        figure = plot(campaign)
        figure.savefig(file, format="pdf")
        assert dict.copy(matplotlib.rcParams) == before
    pdf = file.getvalue()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    points = float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1])
    assert points / 72 * 2.54 == pytest.approx(8.6)
    assert figure.panels == ["spectrum", "decays"] and not faults(figure)


@pytest.mark.parametrize(
    ("units", "per_omega", "per_density", "label"),
    [
        (None, 1 / (2 * np.pi), 1, "S, two-sided (1/s)"),
        ("rad/s", 1, 1, "S, two-sided (1/s)"),
        ("Hz", 1 / (2 * np.pi), (2 * np.pi) ** -2, "S, two-sided (Hz²/Hz)"),
        (Convention("Hz", True, 1e11), 1 / (2 * np.pi), 2e-22, "S, one-sided (T²/Hz)"),
    ],
)
def test_the_spectrum_is_drawn_in_the_unit_that_it_names(
    dips, units, per_omega, per_density, label
):
    ax = Figure().subplots()
    assert plot(dips, units=units, ax=ax) is ax.figure
    for own in (ax, *ax.child_axes):
        x, y = own.lines[0].get_data()
        assert y / per_density == pytest.approx(dips(x / per_omega))
    assert ax.get_ylabel() == label
    size = {"kHz": KHZ, "krad/s": 1e3, "Mrad/s": 1e6}[re.search(r"\((.*)\)", ax.get_xlabel())[1]]
    shown = float(ax.xaxis.get_major_formatter()(LINE * KHZ * per_omega))
    assert shown * size == pytest.approx(LINE * KHZ)


def test_dips_line_up_and_a_narrow_line_has_a_zoom_and_a_label(dips):
    figure = plot(dips)
    spectrum, decays = figure.axes
    low, high = spectrum.child_axes[0].get_xlim()
    assert 400e3 < low < LINE * 1e3 < high < 460e3
    (label,) = [text.get_text() for text in spectrum.texts if text.get_text()]
    assert float(label.split()[0]) == pytest.approx(LINE, abs=1)
    assert decays.get_xlabel() == "pulse spacing τ (µs)" and len(decays.child_axes) == 6
    for cell, harmonic in zip(decays.child_axes, [3, 5] * 3, strict=True):
        x, fit = cell.lines[0].get_data()
        inside = (x > cell.get_xlim()[0]) & (x < cell.get_xlim()[1])
        dip = x[inside][fit[inside].argmin()]
        assert dip == pytest.approx(harmonic / (2e3 * LINE), rel=0.01)
        bars = np.ptp(cell.collections[0].get_segments(), axis=1)[:, 1]
        assert bars == pytest.approx(0.04, rel=0.05)
    assert not faults(figure)


def test_the_axis_of_the_decays_can_be_chosen(dips):
    (ax,) = plot(dips, "decays", against="frequency").axes
    x = ax.child_axes[0].lines[1].get_xdata()
    assert x == pytest.approx(8 / (2 * dips.measurements[0].times))
    (ax,) = plot(dips, "decays", against="total").axes
    assert ax.child_axes[0].lines[1].get_xdata() == pytest.approx(dips.measurements[0].times)


def test_many_curves_become_small_multiples_each_with_its_name():
    qubit, times = (
        SimulatedQubit(Lorentzians([2e4], [0], [1e7]), 0.02, t1=2e-4),
        np.arange(1, 7) * 4e-5,
    )
    names = ["t1", "spinlock@100kHz", "cpmg@10us", *(f"cpmg{n}" for n in range(2, 10))]
    figure = plot(reconstruct([qubit.measure(name, times) for name in names], runs=4), "decays")
    assert len(figure.axes[0].child_axes) == len(names) and not faults(figure)
    assert {"T1", "lock, 100 kHz", "CPMG, τ = 10 µs", "CPMG-9"} <= set(words(figure))


def test_what_limits_a_fit_is_marked_and_told(dips):
    misfit = Finding("poor", "misfit", "Nothing fits.", (1,))
    fits = tuple(replace(f, verdict=("good", "poor")[k == 1]) for k, f in enumerate(dips.curves))
    figure = plot(replace(dips, findings=(misfit,), curves=fits, reduced_chi2=435))
    shown, told = " ".join(words(figure)), " ".join(figure.cautions)
    for mark in ("poor fit, reduced χ² 435", "CPMG-16‡", "unconstrained", "upper bound"):
        assert mark in shown
    assert all(word in told for word in ("poor. Nothing fits.", "unconstrained", "upper bound"))
    assert not figure.get_suptitle() and not faults(figure)


def test_no_panel_is_empty(finished):
    figure = plot(finished.estimate(), "all", width="double")
    assert figure.panels == ["spectrum", "decays", "residuals"] and not figure.cautions
    assert all(ax.has_data() or ax.child_axes for ax in every_axes(figure)) and not faults(figure)
    figure = plot(finished, ["records", "progress"])
    assert figure.panels == ["progress"] and "needs a frequency record" in figure.cautions[0]
    with pytest.raises(InputError, match=r"nothing to draw.*narrow line"):
        plot(finished, "zoom")


def test_others_are_overlaid_under_names_that_stay_text(finished, dips):
    figure = plot(finished, compare={f"_{HOSTILE}": dips}, name="before")
    x, y = figure.axes[0].lines[2].get_data()
    assert y == pytest.approx(dips(2 * np.pi * x)) and figure.panels == ["spectrum"]
    assert "before (simulated)" in words(figure) and "[bold]" in " ".join(words(figure))
    assert figure.cautions and all(HOSTILE in caution for caution in figure.cautions)


def test_components_are_overlaid_only_if_the_model_fits(finished):
    explanation = finished.estimate().explain()
    (ax,) = plot(finished, "spectrum", components=True).axes
    for line, part in zip(ax.lines[2:], explanation.components, strict=False):
        assert line.get_ydata() == pytest.approx(part(2 * np.pi * line.get_xdata()))
    assert "power law" in words(ax.figure)
    poor = replace(explanation.estimate, findings=(Finding("poor", "misfit", "No."),))
    figure = plot(finished, "spectrum", components=replace(explanation, estimate=poor))
    assert "power law" not in words(figure) and "No simple model" in figure.cautions[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"panels": "spectrum,decay"}, "no panel 'decay'"),
        ({"panels": []}, "no panel"),
        ({"width": 86}, "such as 89mm"),
        ({"width": "wide"}, "column, double"),
        ({"units": "T"}, "Convention"),
        ({"against": "time"}, "total, spacing"),
        ({"compare": "other.json"}, "Cannot plot a str"),
        ({"panels": "all", "ax": Figure().subplots()}, "one panel"),
    ],
)
def test_bad_options_name_the_fix(dips, options, message):
    with pytest.raises(InputError, match=message):
        plot(dips, **options)
