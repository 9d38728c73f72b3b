import asyncio
import re
import threading
from dataclasses import replace

from textual.widgets import DataTable

from tests.synthetic import BATH_AND_LINE, curves, in_microseconds
from vqns_design import Campaign
from vqns_design.analysis.findings import Finding
from vqns_design.campaign import fitting as campaign_module
from vqns_design.reports.explore import Explorer
from vqns_design.units import format_time


def drive(campaign, script):
    async def main():
        app = Explorer(campaign)
        async with app.run_test(size=(80, 24)) as pilot:

            async def until(condition):
                for _ in range(1200):
                    await pilot.pause(0.05)
                    if condition():
                        return await pilot.pause(0.05)
                raise AssertionError("the screen never got there")

            await until(lambda: app.snapshot.revision)
            await script(app, pilot, until)

    asyncio.run(main())


def screen(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


def test_browsing_retargeting_and_exporting(campaign, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    async def script(app, pilot, until):
        await pilot.press("a", "down")
        second = app.snapshot.suggestions[1]
        await until(lambda: re.search(rf"sensitivity .* {second.sequence} ", screen(app)))
        assert "afterwards" in screen(app)
        await pilot.press("e")
        assert (tmp_path / f"next-{second.sequence}.csv").exists()
        assert campaign.pending[0].sequence == second.sequence
        app.clear_notifications()

        await pilot.press("t", *"nonsense", "enter")
        assert app.target is None
        app.clear_notifications()
        await pilot.press("ctrl+u", *"400kHz:500kHz", "enter")
        await until(lambda: app.snapshot.suggestions[0].profile.omega[-1] < 3.2e6)
        assert app.snapshot.suggestions[0].n_pulses < 8

        await pilot.press("c", "down")
        await until(lambda: "Curve 2, echo" in screen(app) and "residual/error" in screen(app))
        assert all(f"{fit.reduced_chi2:.2f}" in screen(app) for fit in app.snapshot.estimate.curves)
        await pilot.press("r")
        await until(lambda: "Round 1" in screen(app))

        step = app.snapshot.advice.steps[0]
        await pilot.press("2")
        await until(lambda: f"Measure {step.sequence}" in screen(app) and "Gain" in screen(app))
        await pilot.press("3")
        await until(lambda: format_time(step.times[1], 6) in screen(app))
        await pilot.press("5")
        await until(lambda: "RMS amplitude" in screen(app) and "1H" in screen(app))
        await pilot.press("question_mark")
        await until(lambda: "nine times in ten" in screen(app))
        app._show_snapshot()  # as when a curve arrives while the help is open
        await pilot.press("escape")
        await until(lambda: "Quit" in screen(app))

        long = Finding("poor", "misfit", "A very long reason. " * 20 + "Its end.")
        app.snapshot.estimate = replace(app.snapshot.estimate, findings=(long,))
        await pilot.press("1")
        await until(lambda: long.reason in " ".join(screen(app).split()))

    drive(campaign, script)


def test_it_stays_alive_during_a_refit_and_follows_the_file(campaign, monkeypatch):
    release, real = threading.Event(), campaign_module.reconstruct
    monkeypatch.setattr(
        campaign_module, "reconstruct", lambda *a, **k: release.wait(60) and real(*a, **k)
    )

    async def script(app, pilot, until):
        await pilot.press("c", "x", "r")
        await until(lambda: "Round 1" in screen(app) and "Fitting" in screen(app))
        release.set()
        await until(lambda: len(app.snapshot.estimate.curves) == 3)
        Campaign.open(campaign.path).add_all(in_microseconds(curves(BATH_AND_LINE, (4,))))
        await until(lambda: app.query_one("#curves-list", DataTable).row_count == 5)
        assert len(app.snapshot.rounds) == 3

    drive(campaign, script)


def test_an_empty_campaign_shows_its_start(tmp_path):
    async def script(app, pilot, until):
        await pilot.press("c", "x", "r", "a")
        await until(lambda: "The FID sees" in screen(app))

    drive(Campaign.create(tmp_path / "c.json"), script)
