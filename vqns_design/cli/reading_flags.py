"""The flags that say how a data file is read, and how a stored curve is read anew."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from vqns_design.cli.flags import Flags, flag, is_none

_AXES = "What x is: total, spacing, half-spacing, frequency; or a train's pulses or blocks."
_FREQUENCIES = "Of a record or of Rabi frequencies: Hz, kHz, rad/s, …, unless the file says."


@dataclass
class ReadFlags(Flags):
    sequence: Annotated[
        str | None,
        flag(
            "NAME",
            "fid, echo, cpmg8, udd4, xy8-2; a train, xy8@206us; spinlock@1.5MHz, t1 or record. "
            "Only cpmg, xy8, spinlock, … if the file or --pattern gives the rest.",
        ),
    ] = None
    pattern: Annotated[
        str | None,
        flag(
            "TEXT",
            "Where file names hold the pulse number: '_N{N}.dat'. {K} is XY blocks, {T} a "
            "train's spacing, {F} a Rabi frequency.",
        ),
    ] = None
    time_unit: Annotated[
        str | None, flag("UNIT", "s, ms, us, ns or a clock cycle (4ns), unless the file says.")
    ] = None
    axis: Annotated[str | None, flag("AXIS", _AXES)] = None
    time_offset: Annotated[str | None, flag("TIME", "Added to x: 208ns.")] = None
    frequency_unit: Annotated[str | None, flag("UNIT", _FREQUENCIES)] = None
    pulse_width: Annotated[str | None, flag("TIME", "Length of a π pulse, if not the lab's.")] = (
        None
    )
    block_gap: Annotated[str | None, flag("TIME", "Extra wait between XY blocks: 40ns.")] = None
    signal: Annotated[
        str | None,
        flag(
            "KIND",
            "coherence, population, scaled (unknown contrast) or raw (and baseline). A coherence "
            "that proves not to run from 1 to 0 is refitted as raw.",
            "Signal",
        ),
    ] = None
    group: Annotated[
        str | None,
        flag(
            "NAME",
            "Curves of one group share contrast and baseline. "
            "Without a group, raw curves that look alike still inform each other's.",
            "Signal",
        ),
    ] = None
    detuning: Annotated[
        str | None, flag("FREQ", "Fit Ramsey fringes: a rough value, or auto.", "Signal")
    ] = None
    calibration: Annotated[
        str | None, flag("N", "Calibration points at the end: 0, 2, 4, …", "Signal")
    ] = None
    average: Annotated[
        bool | None,
        typer.Option(
            "--average", help="Average the repeats in a 2D file.", rich_help_panel="Signal"
        ),
    ] = None
    columns: Annotated[
        str | None,
        flag("ROLES", "time=1,signal=2,error=3; by number, name or array path.", "Layout"),
    ] = None
    select: Annotated[
        str | None, flag("NAME=VALUE", "One value of another dimension: qubit=q1.", "Layout")
    ] = None
    curves: Annotated[
        str | None,
        flag(
            "KIND",
            "trains (one for each spacing) or sweeps (one for each N). Default: as the rows fall.",
            "Layout",
        ),
    ] = None
    layout: Annotated[str | None, flag("KIND", "columns or rows.", "Layout")] = None
    decimal: Annotated[str | None, flag("MARK", "The decimal mark: . or ,", "Layout")] = None
    encoding: Annotated[str | None, flag("NAME", "Such as cp932.", "Layout")] = None
    sheet: Annotated[str | None, flag("NAME", "The sheet of a workbook.", "Layout")] = None


_UNRECORDED = "For curves from Python or from release 0.1"


@dataclass
class EditFlags(Flags):
    sequence: Annotated[
        str | None, flag("NAME", "cpmg8, xy8@206us, t1, …; a family alone keeps the pulse number.")
    ] = None
    time_unit: Annotated[str | None, flag("UNIT", "Of the file's x: s, ms, us, ns or 4ns.")] = None
    axis: Annotated[str | None, flag("AXIS", _AXES)] = None
    time_offset: Annotated[str | None, flag("TIME", "Added to x: 208ns, or none.")] = None
    frequency_unit: Annotated[str | None, flag("UNIT", _FREQUENCIES)] = None
    pulse_width: Annotated[
        str | None, flag("TIME", "Length of a π pulse, or none for the lab's.")
    ] = None
    block_gap: Annotated[str | None, flag("TIME", "Extra wait between XY blocks, or none.")] = None
    signal: Annotated[str | None, flag("KIND", "coherence, population, scaled or raw.")] = None
    group: Annotated[str | None, flag("NAME", "Shares contrast and baseline; or none.")] = None
    detuning: Annotated[str | None, flag("FREQ", "Of Ramsey fringes: rough, auto or none.")] = None
    was_axis: Annotated[
        str | None, flag("AXIS", "What x was read as. Default: total.", _UNRECORDED)
    ] = None
    was_unit: Annotated[
        str | None, flag("UNIT", "The unit that it was read in. Default: s.", _UNRECORDED)
    ] = None
    was_offset: Annotated[
        str | None, flag("TIME", "What was added to it. Default: 0.", _UNRECORDED)
    ] = None

    def given(self) -> dict[str, Any]:
        """A flag that is left out keeps its value, so here "none" has to clear it."""
        return super().given() | {name: None for name, v in vars(self).items() if is_none(v)}
