"""What the commands do when -c names a folder of campaigns."""

from pathlib import Path
from typing import Any

from rich.console import Group

from vqns_design.campaign.briefing import for_people
from vqns_design.chip.chip import Chip
from vqns_design.chip.routing import Routed
from vqns_design.cli.cluster import WorkerFlags
from vqns_design.cli.common import Common, progress_bar
from vqns_design.cli.figure_flags import FigureFlags
from vqns_design.errors import InputError
from vqns_design.physics.conventions import Convention
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.chip import terminal
from vqns_design.reports.chip.advice import ChipAdviceView
from vqns_design.reports.chip.documents import plan_data, survey_columns, survey_data
from vqns_design.reports.chip.words import meaning, name_ranges
from vqns_design.reports.export import csv_text, plan_outputs
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.rows import settings_words
from vqns_design.reports.words import Words, labelled
from vqns_design.units import counted, format_frequency


def _status_data(chip: Chip) -> dict[str, Any]:
    standings = chip.standings()
    shown = "curves", "points", "pending", "verdict", "uncertainty"
    return {
        "chip": str(chip.path),
        "settings": chip.settings.model_dump(),
        "qubits": {q: {name: getattr(own, name) for name in shown} for q, own in standings.items()},
        "failures": standings.failures,
    }


def init(common: Common, qubits: str, settings: dict[str, Any]) -> None:
    chip = Chip.create(common.path, qubits, **settings)
    common.answer(
        lambda: _status_data(chip),
        lambda: (
            f"Started {counted(len(chip), 'campaign')} in {common.path}, for "
            f"{name_ranges(chip)}: {settings_words(chip.settings)}.\n"
            f"Next: `vqns-design suggest{common.flag}`, or `add` the curves that you have."
        ),
    )


def configure(common: Common, qubits: str | None, changes: dict[str, Any]) -> None:
    chip = Chip.open(common.path)
    failures = chip.configure(**changes).failures
    if qubits:
        chip.add_qubits(qubits)
    common.answer(
        lambda: _status_data(chip) | {"failures": failures},
        lambda: Group(
            Words(f"Settings of {name_ranges(chip)}: {settings_words(chip.settings)}."),
            *terminal.failure_lines(failures),
        ),
    )


def status(common: Common) -> None:
    chip = Chip.open(common.path)
    common.answer(
        lambda: _status_data(chip), lambda: terminal.status_view(chip.standings(), chip.settings)
    )


def routed_data(routed: Routed) -> dict[str, Any]:
    qubits = {
        name: {"added": [own._asdict() for own in added or ()], "warnings": doubts}
        for name, (added, doubts) in routed.deliveries.items()
    }
    told = "failures", "strangers", "absent"
    return {"qubits": qubits, **{name: getattr(routed, name) for name in told}}


def add(common: Common, files: list[Path], options: dict[str, Any]) -> None:
    chip = Chip.open(common.path)
    with progress_bar() as progress:
        routed = chip.add_files(files, progress=progress, **options)
    common.answer(
        lambda: routed_data(routed),
        lambda: terminal.routed_view(routed, chip[routed.first].entries),
    )


def undo(common: Common) -> None:
    undone = Chip.open(common.path).undo()
    common.answer(
        lambda: {"undone": {q: own.ids for q, own in undone.items()}, "failures": undone.failures},
        lambda: terminal.undone_view(undone),
    )


def fit(common: Common, where: WorkerFlags, changes: dict[str, Any]) -> None:
    chip = Chip.open(common.path)
    with where.executor() as executor, progress_bar() as progress:
        refused = chip.configure(**changes).failures if changes else {}
        verdicts = chip.fit(executor, progress=progress)
    for name, reason in refused.items():  # its fit, if any, is under the old settings
        verdicts.pop(name, None)
        verdicts.failures[name] = reason
    common.answer(
        lambda: {
            "qubits": {name: {"verdict": verdict} for name, verdict in verdicts.items()},
            "failures": verdicts.failures,
        },
        lambda: terminal.fitted_view(verdicts, common.flag),
    )


def advise(common: Common, where: WorkerFlags, options: dict[str, Any]) -> ChipAdviceView:
    """Fit if need be, say what to measure, and record what is asked for."""
    chip, options = Chip.open(common.path), dict(options, sweep=for_people(options).sweep)
    with where.executor() as executor, progress_bar() as progress:
        plan = chip.plan(executor=executor, progress=progress, **options)
    files = LabFiles(campaign_flag=common.flag)
    if plan.typical:
        files = LabFiles.of(chip[plan.typical], common.flag)
    return ChipAdviceView.of(plan, files, common.path.as_posix())


def suggest(common: Common, where: WorkerFlags, options: dict[str, Any], file: Path | None) -> None:
    view = advise(common, where, options)
    kept = common.write(plan_outputs(view.steps, file) if file else [])
    # A filled-in plan has room for one qubit's results, so a chip's come back in its own files.
    common.answer(lambda: plan_data(view.plan) | kept, lambda: view)
    if file:
        common.say(f"Wrote {file}.")


def report(
    common: Common,
    where: WorkerFlags,
    look: FigureFlags,
    files: tuple[Path | None, Path | None],
    frequency: float | None,
    sequences: list[PulseSequence],
) -> None:
    """`files` are the page and the figure."""
    chip, (html, figure), outputs = Chip.open(common.path), files, []
    look.check_for_chip()
    if len(sequences) > 1:
        raise InputError("A chip's table has one T2. Give --predict one sequence.")
    scale = look.scale() if html or figure else None
    with where.executor() as executor, progress_bar() as progress:
        survey = chip.survey(frequency, *sequences, executor=executor, progress=progress)
    if html and scale:
        from vqns_design.reports.chip.html import chip_report  # matplotlib is slow to import

        page = chip_report(survey, chip.path.name, chip.settings, scale)
        outputs.append(Output.of_text(html, "report", page))
    if figure:
        from vqns_design.reports.chip.figure import caption, map_figure
        from vqns_design.reports.figures import PRINT_DPI, figure_output
        from vqns_design.reports.journal.style import journal_style

        with journal_style():
            outputs.append(figure_output(map_figure(survey, scale), figure, "figure", PRINT_DPI))
    kept = common.write(outputs)
    common.answer(
        lambda: survey_data(survey, chip.settings.field) | kept,
        lambda: terminal.survey_view(survey),
    )
    if figure:
        common.say(labelled([("Caption", caption(survey))]))
    for output in outputs:
        common.say(f"Wrote {output.path}.")


def export(
    common: Common, where: WorkerFlags, file: Path, convention: Convention, frequency: float | None
) -> None:
    chip = Chip.open(common.path)
    check_target(file, ".csv")
    with where.executor() as executor, progress_bar() as progress:
        survey = chip.survey(frequency, executor=executor, progress=progress)
    about = convention.describe()
    note = meaning(survey, f"{about['sides']}, in {about['density_unit']}")
    comments = [f"S is at {format_frequency(survey.frequency)}. {note}"]
    comments += [f"{name}: {value}" for name, value in about.items()]
    text = csv_text(survey_columns(survey, convention), comments)
    kept = common.write([Output.of_text(file, "chip", text)])
    common.answer(
        lambda: {"files": [str(file)], "convention": about, "failures": survey.failures, **kept},
        lambda: f"Wrote {file}, with a row for each of {counted(len(survey.names), 'qubit')}.",
    )
