"""Redraws the pictures of the terminal, from the first rounds of a simulated campaign."""

import asyncio
import io
import tempfile
from pathlib import Path

from rich.console import Console
from screen_svg import screen_svg

from vqns_design import Campaign
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView
from vqns_design.reports.explore import Explorer
from vqns_design.spelling import with_flags

HERE = Path(__file__).parent
COLUMNS, LINES, EXPLORE_LINES = 96, 36, 28


def suggest(campaign):
    console = Console(
        file=io.StringIO(), width=COLUMNS, height=LINES,
        force_terminal=True, color_system="256", no_color=False,
    )  # fmt: skip
    view = AdviceView(campaign.brief(), LabFiles.of(campaign))
    return [*console.render_lines("[dim]$[/] vqns-design suggest"), *console.render_lines(view)]


async def explore(campaign):
    app = Explorer(campaign)
    async with app.run_test(size=(COLUMNS, EXPLORE_LINES)) as pilot:
        while not app.snapshot.revision:
            await pilot.pause(0.1)
        await pilot.press("c", "down", "down")
        await pilot.pause(0.5)
        return app.screen._compositor.render_strips()


finished = Campaign.open(HERE.parents[1] / "campaigns" / "shallow-nv.json")
with tempfile.TemporaryDirectory() as folder, with_flags():
    settings = finished.settings
    campaign = Campaign.create(
        Path(folder, "campaign.json"), band=settings.band, field=settings.field
    )
    campaign.add_all(finished.measurements[: len(finished.rounds[1].curves)])
    for name, lines in (
        ("suggest", suggest(campaign)),
        ("explore", asyncio.run(explore(campaign))),
    ):
        (HERE / f"{name}.svg").write_text(screen_svg(lines, COLUMNS), "utf-8")
