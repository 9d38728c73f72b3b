"""What figures and the page work out: progress, sensitivity, FTNS and the methods paragraph."""

from dataclasses import replace
from datetime import date
from html import unescape

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.oracles import lorentzian_sum
from tests.synthetic import BAND, BATH, curves
from vqns_design import Convention, __version__, reconstruct, sensitivity
from vqns_design.advisor.response import smooth_sensitivity
from vqns_design.analysis.cross_checks import meaningful_cross_checks
from vqns_design.campaign.progress import narrowing
from vqns_design.reports import rows
from vqns_design.reports.html import html_report
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.methods import methods_paragraph


def test_progress_moves_with_the_data_and_not_with_the_band(campaign):
    def made(ids, top, spread):
        """Known to `spread` up to ω = 10, and hardly at all beyond."""
        omega = np.geomspace(1, top, 400)
        spreads = np.where(omega < 10.5, spread, 3.0)
        reach = np.exp(1.645 * spreads)
        fields = {"curves": ids, "omega": list(omega), "low": list(1 / reach), "high": list(reach)}
        return campaign.rounds[0].model_copy(
            update=fields | {"uncertainty": np.sqrt(np.mean(spreads**2))}
        )

    rounds = [made([1], 10, 0.4), made([1, 2], 30, 0.3), made([1, 2], 100, 0.2)]
    rounds.append(made([1, 2, 3], 1000, 0.1))
    assert rounds[-1].uncertainty > rounds[0].uncertainty
    found = narrowing(rounds)
    assert found.band == pytest.approx((1, 10)) and found.numbers == [1, 3, 4]
    assert found.uncertainties == pytest.approx([0.4, 0.2, 0.1], rel=1e-3)
    table = rows.round_rows(rounds)
    assert table.rows[-1][2] == "±18%" and "1.59 Hz" in table.header[2]


def test_the_smooth_sensitivity_holds_its_weight_where_the_papers_g_does(campaign):
    estimate = campaign.estimate()
    step = replace(campaign.suggest(record=False)[0], sequence=estimate.measurements[3].sequence)
    step = replace(step, times=np.linspace(2e-6, 5e-6, 15))
    omega, smooth = smooth_sensitivity(step, estimate)
    exact = omega * estimate(omega) * sensitivity(step.sequence, estimate, omega, step.times)
    assert np.abs(np.cumsum(smooth) / smooth.sum() - np.cumsum(exact) / exact.sum()).max() < 0.1
    assert smooth.max() == 1 and np.abs(np.diff(smooth, 2)).max() < 0.01


def transforms(spectrum, sigma, band=BAND):
    estimate = reconstruct(curves(spectrum, (0, 1), sigma), band, runs=4)
    return [check for check in meaningful_cross_checks(estimate) if "FTNS" in check.method]


def test_ftns_is_kept_only_where_it_is_near_the_truth():
    kept = []
    for sigma in (0.001, 0.02):
        checks = transforms(BATH, sigma)
        for check in checks:
            is_kept = np.isfinite(check.values)
            assert check.values[is_kept] == pytest.approx(BATH(check.omega[is_kept]), rel=0.5)
        kept.append(sum(np.isfinite(check.values).sum() for check in checks))
    assert kept[0] > kept[1] and kept[0] > 20


def test_the_ringing_of_an_fid_under_static_noise_is_not_drawn():
    checks = transforms(lorentzian_sum([100.0], [0], [0.02]), 0.001, (0.5, 30))
    assert "FTNS (FID)" not in [check.method for check in checks]


def test_the_methods_say_what_this_fit_did_and_nothing_else(campaign):
    plain = methods_paragraph(campaign.estimate())
    for fact in ("4 coherence decays (FID, echo, CPMG-8 and CPMG-16)", "160 points", "64 fits"):
        assert fact in plain
    assert "arXiv:2411.17064" in plain and "two-sided" in plain and "instantaneous" in plain
    assert not any(word in plain for word in ("T1 =", "scatter", "spin", "left out", "baseline"))
    raw = [
        m.replace(coherence=40 * m.coherence * np.exp(-m.times / 200) + 7, sigma=None, signal="raw")
        for m in curves(BATH, (1, 8))
    ]
    scale = Scale.of(Convention("Hz", True, 2 * np.pi * 28e9))
    other = methods_paragraph(reconstruct(raw, t1=100.0, runs=4), scale, excluded=2)
    for fact in ("one-sided", "T²/Hz", "28 GHz/T", "baseline of 2 curves", "T1 =", "scatter"):
        assert fact in other
    assert "left out 2 further curves" in other


def test_the_page_has_the_times_the_explanation_the_methods_and_its_date(campaign):
    estimate, briefing = campaign.estimate(), campaign.brief(record=False)
    page = unescape(html_report(campaign, estimate, briefing, Figure()))
    assert estimate.explain().summary in page and methods_paragraph(estimate) in page
    assert f"{date.today()} by vqns-design {__version__}" in page
    listed = page.split("<dd>")[1].split("</dd>")[0].split()
    ratios = np.array(listed, float) / briefing.steps[0].times
    assert np.log10(ratios) == pytest.approx(round(np.log10(ratios[0])), abs=1e-8)
    assert 'alt="Each curve' in page
