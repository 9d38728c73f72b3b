"""Redraws suggest.svg, the README's picture, from the first rounds of a simulated campaign."""

import io
import re
import tempfile
from pathlib import Path

from rich.console import Console

from vqns_design import Campaign
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView

HERE = Path(__file__).parent
finished = Campaign.open(HERE.parents[1] / "campaigns" / "shallow-nv.json")
with tempfile.TemporaryDirectory() as folder:
    campaign = Campaign.create(Path(folder, "campaign.json"), band=finished.settings.band)
    campaign.add_all(finished.measurements[: len(finished.rounds[1].curves)])
    console = Console(file=io.StringIO(), width=80, record=True)
    console.print(AdviceView(campaign.brief(), LabFiles.of(campaign)))
picture = console.export_svg(title="vqns-design suggest")
# Without its web font the picture fetches nothing.
(HERE / "suggest.svg").write_text(
    re.sub(r"@font-face {.*?}", "", picture, flags=re.DOTALL), "utf-8"
)
