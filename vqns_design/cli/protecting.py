"""The command that says how to keep the qubit coherent."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from vqns_design.cli.common import Common, progress_bar
from vqns_design.cli.flags import SettingFlags, flag
from vqns_design.reports.export import PLAN_SUFFIXES
from vqns_design.reports.outputs import check_target
from vqns_design.reports.protection import protection_outputs, protection_view
from vqns_design.units import parse_time

_PANEL = "The lab's limits, for this answer alone"


@dataclass
class PlayingFlags(SettingFlags):
    families: Annotated[
        str | None, flag("LIST", "Of fid,echo,cpmg,udd,pdd,xy4,xy8,xy16.", _PANEL)
    ] = None
    max_pulses: Annotated[str | None, flag("N", "Most π pulses.", _PANEL)] = None
    pulse_width: Annotated[str | None, flag("TIME", "Length of a π pulse: 24ns.", _PANEL)] = None
    min_spacing: Annotated[
        str | None, flag("TIME", "Least time between pulse centres.", _PANEL)
    ] = None
    clock_step: Annotated[str | None, flag("TIME", "Grid of all times: 2ns.", _PANEL)] = None
    max_time: Annotated[str | None, flag("TIME", "Longest total time.", _PANEL)] = None


def protect(
    duration: Annotated[
        str, typer.Argument(metavar="TIME", help="How long to keep the qubit coherent: 200us.")
    ],
    limits: PlayingFlags,
    common: Common,
    move_pulses: Annotated[
        bool | None,
        typer.Option(
            help="Move single pulses where that surely helps. Default: unless families are set.",
            show_default=False,
        ),
    ] = None,
    export: Annotated[
        Path | None, flag("FILE", "Write the pulse times: .csv, .json or .qasm.")
    ] = None,
) -> None:
    """Find the playable sequence that keeps most coherence for a given time."""
    campaign, seconds = common.open(), parse_time(duration)
    if export:
        check_target(export, *PLAN_SUFFIXES)
    with progress_bar() as progress:
        found = campaign.protect(
            seconds, move_pulses=move_pulses, progress=progress, **limits.given()
        )
    kept = common.write(protection_outputs(found, export) if export else [])
    common.answer(lambda: found.to_dict() | kept, lambda: protection_view(found, export))
