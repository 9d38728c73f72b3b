"""Reprs, HTML views, plots and Datasets, as a notebook meets them."""

import math
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from vqns_design import Campaign, Convention, Measurement, PulseSequence, Suggestion, Suggestions
from vqns_design.analysis.sources import Source
from vqns_design.inference.intervals import Interval

HOSTILE = "<img src=x onerror=alert(1)> & $x$"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    original = Path(__file__).parents[2] / "campaigns" / "shallow-nv.json"
    campaign = Campaign.open(shutil.copy(original, tmp_path_factory.mktemp("views") / "nv.json"))
    options = {"candidates": ["echo", "cpmg8", "cpmg64", "cpmg@1us"], "goal": "1%"}
    ranking = campaign.suggest(**options)
    return {
        "campaign": campaign,
        "estimate": campaign.estimate(),
        "ranking": ranking,
        "suggestion": ranking[0],
        "plan": campaign.plan(**options),
        "briefing": campaign.brief(**options),
    }


@pytest.mark.parametrize(
    "name", ["campaign", "estimate", "ranking", "suggestion", "plan", "briefing"]
)
def test_each_result_has_a_line_a_view_a_plot_and_a_dataset_that_netcdf_keeps(
    name, results, tmp_path
):
    result = results[name]
    line = repr(result).replace(str(results["campaign"].path), "nv.json")
    assert len(line) <= 100 and line.isascii() and "\n" not in line
    page = result._repr_html_()
    assert "<table" in page and " --" not in page
    ax = Figure().subplots()
    assert result.plot(ax=ax) is ax and (ax.lines or ax.child_axes)
    data = result.to_xarray("Hz")
    assert data.frequency.units == "Hz" and data.attrs["sides"] == "two-sided"
    for engine in ("scipy", "h5netcdf"):
        data.to_netcdf(tmp_path / engine, engine=engine)
        xr.testing.assert_identical(xr.load_dataset(tmp_path / engine, engine=engine), data)


def test_a_dataset_holds_the_estimates_numbers_in_the_units_that_it_names(results):
    estimate = results["estimate"]
    data = estimate.to_xarray(Convention("Hz", one_sided=True), level=0.5)
    omega, scale = math.tau * data.frequency.values, 2 / math.tau**2
    assert data.spectrum.units == data.samples.units == data.peak_height.units == "Hz^2/Hz"
    assert data.spectrum.values == pytest.approx(scale * estimate(omega))
    assert data.high.values == pytest.approx(scale * estimate.interval(omega, 0.5)[1])
    assert data.samples.values == pytest.approx(scale * estimate.samples(omega))
    assert data.peak_center.item() == pytest.approx(estimate.peaks[0].center / math.tau)
    first = data.signal.where(data.curve == 0, drop=True)
    assert np.array_equal(first, estimate.measurements[0].coherence)
    assert set(results["campaign"].to_xarray().curve.values) == set(results["campaign"].ids)


def test_steps_of_unlike_kinds_and_lengths_share_a_dataset():
    def step(name, *times):
        return Suggestion(PulseSequence.parse(name), np.array(times), (1, 2), HOSTILE, 0.02)

    steps = Suggestions([step("t1", 1, 2, 3), step("cpmg2", 4), step("cpmg@1s", 1, 3)])
    data = steps.to_xarray(pulses=True)
    assert np.array_equal(data.total_time[1], [4, np.nan, np.nan], equal_nan=True)
    assert np.array_equal(data.pulse_times[1, 0], [1, 3, np.nan], equal_nan=True)
    assert data.n_pulses[2, :2].values.tolist() == [1, 3]
    for page in (steps._repr_html_(), *(one._repr_html_() for one in steps)):
        assert "<img" not in page and "&lt;img" in page
    assert not Suggestions().to_xarray().variables and repr(Suggestions()) == "[]"


def test_advice_is_still_a_list(results):
    plan = results["plan"]
    assert isinstance(plan, list) and plan == [*plan] and len(plan + plan) == 2 * len(plan)
    assert plan[:1].is_plan and not results["ranking"][:1].is_plan
    assert repr(pickle.loads(pickle.dumps(plan))) == repr(plan)


def test_showing_a_campaign_fits_nothing_writes_nothing_and_escapes_users_text(
    shipped, monkeypatch
):
    monkeypatch.setattr("vqns_design.campaign.fitting.reconstruct", None)
    assert "1H" in shipped._repr_html_()
    assert repr(shipped).endswith(f"{len(shipped.measurements)} curves, good fit>")
    shipped.add(Measurement("echo", "1us", 0.9, source="<img src=y>.csv"))
    shipped.exclude(1, HOSTILE)
    before = shipped.path.stat().st_mtime_ns
    page = shipped._repr_html_()
    assert "out of date" in page and "1H" not in page and repr(shipped).endswith("not fitted>")
    assert "<img" not in page and page.count("&lt;img") == 2
    assert shipped.path.stat().st_mtime_ns == before
    shipped.path.unlink()
    assert "There is no campaign" in shipped._repr_html_() and "unreadable" in repr(shipped)


def test_an_estimate_escapes_the_names_of_its_curves(results):
    estimate = results["estimate"]
    named = tuple(curve.replace(source=HOSTILE) for curve in estimate.measurements)
    page = replace(estimate, measurements=named)._repr_html_()
    assert "<img" not in page and "&lt;img" in page


def test_small_results_say_what_they_are_in_a_line(results):
    assert repr(Measurement("cpmg8", ["1us", "2ms"], [5, 4], signal="raw")) == (
        "<Measurement of cpmg8: 2 points, 1 us to 2 ms, raw>"
    )
    assert repr(results["estimate"].peaks[0]).startswith("<Peak at 1.93")
    assert repr(Source("spin", math.tau * 4e5, {}, 0.9, 1, nucleus="13C")) == (
        "<Source: 13C spin at 400 kHz, found in 90%>"
    )
    assert repr(Interval(1 / 3, 0.25, 0.5)) == "Interval(value=0.333, low=0.25, high=0.5)"
    assert "value=1.0000212, low=1.000021," in repr(Interval(1.0000212, 1.000021, 1.0000225))


def test_importing_and_showing_load_nothing_heavy_and_plotting_needs_no_pyplot(results):
    code = f"""
import sys, vqns_design
assert not [name for name in sys.modules if name.startswith("vqns_design.reports")]
campaign = vqns_design.Campaign.open({str(results["campaign"].path)!r})
campaign._repr_html_()
assert not {{"matplotlib", "xarray", "torch", "pint"}} & sys.modules.keys()
assert campaign.pending[0].to_xarray().sizes["point"]
assert campaign.plot("spectrum")._repr_png_()[0].startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


def test_an_explanation_and_a_protection_show_their_tables(shipped):
    page = shipped.protect("20us", move_pulses=False, max_pulses=8)._repr_html_()
    assert "best CPMG" in page and " --" not in page
    explanation = shipped.estimate().explain()
    page = explanation._repr_html_()
    assert explanation.summary in page and "<table" in page and " --" not in page
