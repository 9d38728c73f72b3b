"""The command that says what the noise is."""

import math
from pathlib import Path
from typing import Annotated

import typer

from vqns_design.cli.analysis import fitted
from vqns_design.cli.common import Common
from vqns_design.cli.flags import flag, parse_sequences, parsed_if_given
from vqns_design.errors import InputError
from vqns_design.physics.couplings import ANGLE_TO_100, Coupling, parse_density
from vqns_design.reports.explanation import explanation_data, explanation_view
from vqns_design.reports.explanation_files import TABLE_SUFFIXES, table_output
from vqns_design.reports.outputs import check_target
from vqns_design.units import parse_frequency, parse_time


def explain(
    common: Common,
    coupling: Annotated[
        str | None,
        flag("SLOPE", "For the lab's units: electron, 2.8MHz/G, 1.2GHz/Phi0 or 40kHz/ueV."),
    ] = None,
    at: Annotated[
        str | None, flag("FREQUENCY", "Quote amplitudes here, and not where each is known best.")
    ] = None,
    proton_density: Annotated[
        str | None, flag("DENSITY", "Gives an NV's depth from its 1H line: 60/nm3.")
    ] = None,
    nv_angle: Annotated[
        float | None,
        flag("DEGREES", "From the NV axis to the surface's normal; 54.7 for (100) if not given."),
    ] = None,
    sequence: Annotated[
        str | None, flag("NAMES", "Split the decay of these sequences by cause: echo,cpmg64.")
    ] = None,
    time: Annotated[str | None, flag("TIME", "At this total time, and not at their T2.")] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the parameters as .csv or .tex.")
    ] = None,
) -> None:
    """Find the simplest physical model of the noise, with the numbers to quote."""
    campaign, slope = common.open(), parsed_if_given("coupling", coupling, Coupling.parse)
    frequency = parsed_if_given("at", at, parse_frequency)
    density = parsed_if_given("proton_density", proton_density, parse_density)
    sequences = parsed_if_given("sequence", sequence, parse_sequences)
    duration = parsed_if_given("time", time, parse_time)
    if duration is not None and not sequences:
        raise InputError(
            "--time needs the sequence whose decay to split, such as --sequence cpmg8."
        )
    if export:
        check_target(export, *TABLE_SUFFIXES)
    found = fitted(campaign).explain()
    angle = ANGLE_TO_100 if nv_angle is None else math.radians(nv_angle)
    quantities = found.quantities(slope, frequency, density, angle)
    budgets = [found.budget(s, duration) for s in sequences] if sequences else found.usual_budgets()
    kept = common.write([table_output(found, quantities, slope, export)] if export else [])
    common.answer(
        lambda: explanation_data(found, quantities, budgets, slope) | kept,
        lambda: explanation_view(found, quantities, budgets, slope),
    )
    if export:
        common.say(f"Wrote {export}.")
