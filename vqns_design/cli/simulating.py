"""Commands that stand a simulated qubit in for the lab."""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from rich.console import Group

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.arrays import Array
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.recall import Found
from vqns_design.cli.advising import advice_data, advise
from vqns_design.cli.common import DEFAULT_CAMPAIGN, Common, progress_bar
from vqns_design.cli.flags import flag, parsed, parsed_if_given
from vqns_design.cli.keeping import added_data
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reports import rows
from vqns_design.reports.data_files import data_files
from vqns_design.reports.documents import fit_data
from vqns_design.reports.ledger import added_view
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.terminal import features_view, verdict_facts
from vqns_design.reports.words import Words, labelled, table
from vqns_design.simulation.flaws import Flaws
from vqns_design.simulation.instrument import FIRST_GUESS, SimulatedQubit, playable
from vqns_design.simulation.labs import LABS, lab_names
from vqns_design.simulation.presets import preset
from vqns_design.simulation.wording import describe_flaws
from vqns_design.units import format_time, parse_time

QubitFlag = Annotated[
    str, typer.Option(metavar="NAME", help="The simulated qubit: nv, transmon or silicon.")
]
SeedFlag = Annotated[int, typer.Option(min=0, help="Seeds the simulated noise.")]
FlawsFlag = Annotated[
    str, typer.Option(metavar="NAME[,NAME]", help=f"The simulated lab's flaws: {', '.join(LABS)}.")
]
# Enough to find each preset's line, in well under a minute.
_DEMO_ROUNDS, _DEMO_POINTS, _DEMO_SEQUENCES = 6, 50, 3
# The demo's picture is for a screen, and not for print.
_DEMO_DPI = 150
# Each curve in the campaign moves the seed this far, so that no two calls share their noise.
_SEEDS_PER_CURVE = 1000
# The seconds between a record's readings, unless its length is given.
_RECORD_STEP = 1.0
# In a curve's source, this parts the qubit's name from those of its flaws.
_WITH_FLAWS = " with flaws: "


def simulate(
    common: Common,
    qubit: QubitFlag = "nv",
    sequence: Annotated[
        str | None,
        flag(
            "NAME",
            "What to measure, such as cpmg8, cpmg@2us, spinlock@1MHz, t1 or record. "
            "Default: the pending advice.",
        ),
    ] = None,
    points: Annotated[
        int, typer.Option(min=1, max=10_000, help="Points in a sweep of --sequence.")
    ] = 30,
    max_time: Annotated[
        str | None, flag("TIME", "The end of that sweep. Default: the end of the decay.")
    ] = None,
    sigma: Annotated[float, typer.Option(min=0, max=1, help="The error of each point.")] = 0.02,
    seed: SeedFlag = 0,
    output: Annotated[
        Path | None, flag("FILE", "Write a CSV file in place of adding to the campaign.")
    ] = None,
    flaws: FlawsFlag = "ideal",
) -> None:
    """Measure a simulated qubit, into the campaign or into a file."""
    labs = parsed("flaws", flaws, lab_names)
    campaign = None if output and sequence else common.open()
    if output:
        check_target(output, ".csv")
    elif campaign and any(not m.source.startswith("simulated") for m in campaign.measurements):
        raise InputError(
            f"{common.path} holds measured curves, which simulated ones must not join. Use "
            "--output FILE.csv."
        )
    lab = preset(qubit).qubit(
        sigma, seed + _SEEDS_PER_CURVE * len(campaign.entries if campaign else ()), labs
    )
    if sequence:
        probe = PulseSequence.parse(sequence).with_pulse_width(
            campaign.settings.limits.pulse_width if campaign else 0
        )
        end = parsed_if_given("max_time", max_time, parse_time)
        steps = [(probe, _sweep(lab, probe, points, end))]
    else:
        assert campaign is not None
        advice = campaign.pending or _fresh_advice(campaign, points, common.as_json)
        steps = [(step.sequence, step.times) for step in advice]
    source = _source(qubit, labs)
    curves = [lab.measure(*step).replace(source=source) for step in steps]
    told = _tell_flaws(common, lab.flaws)
    if campaign and not output:
        _warn_of_other_flaws(common, campaign, source)
    readings = [Found(curve, []) for curve in curves]
    files = data_files(output, curves) if output else {}
    kept = common.write([Output.of_text(path, "simulation", text) for path, text in files.items()])
    written = f"Wrote simulated data to {' and '.join(map(str, files))}."
    results = campaign.add_all(curves) if campaign and not output else None
    common.answer(
        lambda: {"measurements": added_data(readings, results)} | kept | told,
        lambda: written if output else added_view(readings, results),
    )


def _fresh_advice(campaign: Campaign, points: int, for_program: bool) -> list[Suggestion]:
    """What `suggest` would have left pending: plain sweeps, or for a program the best sequence."""
    return campaign.suggest(points)[:1] if for_program else campaign.brief(points=points).steps


def _sweep(lab: SimulatedQubit, probe: PulseSequence, points: int, end: float | None) -> Array:
    if probe.kind == "frequency record":
        end = end or points * _RECORD_STEP
    if not end:
        return lab.sweep(probe, points, FIRST_GUESS)
    if probe.is_too_short(np.array(end)):
        raise InputError(
            f"{probe} takes at least {format_time(probe.shortest_time)}. Raise --max-time."
        )
    return playable(probe, np.linspace(end / points, end, points))


def _source(qubit: str, labs: tuple[str, ...]) -> str:
    names = ",".join(name for name in labs if name != "ideal")
    return f"simulated {qubit.lower()}" + (_WITH_FLAWS + names if names else "")


def _tell_flaws(common: Common, flaws: Flaws) -> dict[str, list[str]]:
    """Say what is wrong with the lab, if anything. Returns the same news, for the JSON."""
    if not (phrases := describe_flaws(flaws)):
        return {}
    common.say(f"Simulated flaws: {'; '.join(phrases)}.")
    return {"simulated_flaws": phrases}


def _warn_of_other_flaws(common: Common, campaign: Campaign, source: str) -> None:
    """A forgotten --flaws would quietly put the curves of two different qubits into one fit."""
    if not campaign.measurements:
        return
    before, now = (
        text.partition(_WITH_FLAWS)[2] or "ideal"
        for text in (campaign.measurements[-1].source, source)
    )
    if before != now:
        warning = f"The campaign's last curve was simulated with --flaws {before}, not {now}."
        common.say(Words(warning, "yellow"))


def demo(
    common: Common, qubit: QubitFlag = "nv", seed: SeedFlag = 0, flaws: FlawsFlag = "ideal"
) -> None:
    """Run a closed loop on a simulated qubit; leaves demo.json and demo.png."""
    from vqns_design.reports.figures import figure_output, overview  # matplotlib is slow to import

    chosen, labs = preset(qubit), parsed("flaws", flaws, lab_names)
    if common.path == DEFAULT_CAMPAIGN:
        names = (Path(f"demo{f'-{k}' if k > 1 else ''}.json") for k in count(1))
        common.path = next(name for name in names if not name.exists())
    figure = common.path.with_suffix(".png")
    if common.path.suffix.lower() == figure.suffix:
        raise InputError(f"The demo's picture goes to {figure}. End the campaign's name in .json.")
    check_target(figure, ".png")
    campaign, lab = (
        Campaign.create(common.path, seed=seed, **chosen.settings),
        chosen.qubit(seed=seed, labs=labs),
    )
    common.say(f"Simulating {chosen.description}.")
    told = _tell_flaws(common, lab.flaws)
    total = _DEMO_ROUNDS * _DEMO_POINTS
    with progress_bar() as progress:

        def measure(step: Suggestion) -> Measurement:
            progress(f"measuring {step.sequence}", sum(map(len, campaign.measurements)) / total)
            return lab.measure(step.sequence, step.times).replace(source=_source(qubit, labs))

        campaign.run(measure, max_points=total, points=_DEMO_POINTS, max_sequences=_DEMO_SEQUENCES)
    advice, estimate, field = (
        advise(common, campaign, {}, plan=False),
        campaign.estimate(),
        campaign.settings.field,
    )
    page = overview(estimate, campaign.rounds, advice.steps, field=field, truth=lab.true_spectrum)
    kept = common.write([figure_output(page, figure, "demo", _DEMO_DPI)])
    gap, files = Words(""), {"campaign": str(common.path), "figure": str(figure)} | kept | told
    common.answer(
        lambda: fit_data(estimate, campaign.ids_of(estimate), field) | advice_data(advice) | files,
        lambda: Group(
            gap,
            table(*rows.round_rows(campaign.rounds)),
            gap,
            labelled(verdict_facts(estimate)),
            gap,
            features_view(estimate),
            gap,
            replace(advice, has_notes=False),
            gap,
            Words(f"Wrote {common.path} and {figure}. Try `vqns-design explore{common.flag}`."),
        ),
    )
