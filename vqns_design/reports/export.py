"""Results as CSV and JSON files that carry their convention."""

import csv
import io
import json
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.errors import InputError
from vqns_design.physics.conventions import Convention
from vqns_design.quantities import in_tesla
from vqns_design.reports.documents import (
    Columns,
    curve_columns,
    fit_data,
    model_data,
    peak_columns,
    peak_data,
    record_columns,
    source_columns,
    spectrum_columns,
)
from vqns_design.reports.kinds import is_record
from vqns_design.reports.outputs import Output, check_target, write_outputs
from vqns_design.reports.qasm import qasm_outputs

__all__ = [
    "Columns", "KeptFileWarning", "check_target", "csv_text", "estimate_outputs", "estimate_paths",
    "export_estimate", "export_suggestions", "fit_data", "peak_data", "plan_outputs",
    "spectrum_columns", "write_csv", "write_text",
]  # fmt: skip

PLAN_SUFFIXES = (".csv", ".json", ".qasm")
# Programs read these by position, so a new one goes last. The readers pass over any "plan_".
_PLAN_COLUMNS = (
    "sequence", "total_time_s", "coherence", "error", "plan_spacing_s", "shots",
    "plan_pulse_times_s", "plan_phases_deg", "plan_n_pulses", "plan_x", "plan_x_axis",
    "plan_x_unit", "plan_x_offset_s", "plan_expected", "plan_passes",
)  # fmt: skip


class KeptFileWarning(UserWarning):
    """An output took the name of another file, which is kept beside it."""


def estimate_paths(path: Path) -> list[Path]:
    """The files that an estimate's export writes, each checked by `check_target`.

    Args:
        path: A .json file, or the first of four .csv files.
    """
    check_target(path, ".csv", ".json")
    if path.suffix.lower() == ".json":
        return [path]
    beside = [path.with_stem(f"{path.stem}-{name}") for name in ("peaks", "curves", "sources")]
    for side_file in beside:
        check_target(side_file, ".csv")
    return [path, *beside]


def estimate_outputs(
    estimate: Estimate,
    path: Path,
    convention: Convention,
    *,
    field: float | None,
    points: int,
    level: float,
    ids: Sequence[int],
) -> list[Output]:
    """The files of `export_estimate`, which describes the arguments, before they are written."""
    if len(ids) != len(estimate.measurements):
        raise InputError(
            f"There are {len(ids)} ids for {len(estimate.measurements)} curves. Give "
            "ids=campaign.ids_of(estimate)."
        )
    paths = estimate_paths(path)
    tables = {
        "spectrum": spectrum_columns(estimate, convention, points, level),
        "peaks": peak_columns(
            estimate.peaks, convention, in_tesla(field) or estimate.settings.field
        ),
        "curves": curve_columns(estimate, ids),
    }
    records = record_columns(estimate, ids, convention)
    if path.suffix.lower() == ".json":
        about = {
            "convention": convention.describe(),
            "level": level,
            "verdict": estimate.verdict,
            "reasons": estimate.reasons,
        }
        document = about | tables | {"records": records} | model_data(estimate, ids, convention)
        return [Output.of_text(path, "estimate", json.dumps(document))]
    tables["sources"] = source_columns(estimate, convention)
    if records["curve"]:
        tables["records"] = records
        paths.append(path.with_stem(f"{path.stem}-records"))
    # Programs skip a fixed number of comment lines, so these join the line that explains S.
    meaning = [f"low to high holds S with probability {level}"]
    if any(tables["spectrum"]["upper_bound"]):
        meaning.append("with no T1, S is only an upper bound where upper_bound is True")
    if any(source.frequency for source in estimate.sources):
        meaning.append("spins and tones are not part of S, and are in the table of sources")
    header = convention.describe() | {
        "band": "; ".join(meaning),
        "verdict": estimate.verdict,
    }
    comments = [f"{name}: {value}" for name, value in header.items()]
    return [
        Output.of_text(target, kind, csv_text(columns, comments))
        for target, (kind, columns) in zip(paths, tables.items(), strict=True)
    ]


def export_estimate(
    estimate: Estimate,
    path: str | os.PathLike[str],
    convention: Convention | None = None,
    *,
    field: float | None = None,
    points: int = 200,
    level: float = 0.9,
    ids: Sequence[int] | None = None,
) -> list[Path]:
    """Write one JSON file, or four CSV files: NAME, NAME-peaks, NAME-curves and NAME-sources.

    Frequency records add a fifth, NAME-records.

    Like every writer here it refuses to replace a campaign, and keeps any other file but its own
    untouched output beside the new one, with a KeptFileWarning.

    Args:
        estimate: The fit to write.
        path: A file name that ends in .json or .csv.
        convention: The units and sides of frequency and S. By default rad/s and 1/s, two-sided.
        field: The magnetic field in tesla, for naming nuclei. By default that of the fit.
        points: How many log-spaced frequencies cover the band; each peak adds its own.
        level: The probability, between 0 and 1, that the interval holds S.
        ids: One id for each curve: `campaign.ids_of(estimate)`. By default they count from 1.

    Returns:
        The JSON file, or the first three CSV files. The others lie beside them.
    """
    ids = range(1, len(estimate.measurements) + 1) if ids is None else ids
    outputs = estimate_outputs(
        estimate, Path(path), convention or Convention(),
        field=field, points=points, level=level, ids=ids,
    )  # fmt: skip
    write_and_warn(outputs)
    # Callers unpack three paths.
    return [output.path for output in outputs if output.kind not in ("sources", "records")]


def export_suggestions(steps: Sequence[Suggestion], path: str | os.PathLike[str]) -> None:
    """Write experiments for an instrument. The CSV has a row a point, and a column to fill in.

    Args:
        steps: The experiments; their times are written in seconds.
        path: A file name that ends in .json, .csv or, for OpenQASM 3, .qasm. A filled-in file
            of that name is kept.
    """
    write_and_warn(plan_outputs(steps, Path(path)))


def plan_outputs(steps: Sequence[Suggestion], path: Path) -> list[Output]:
    """The files of `export_suggestions`, which describes the arguments, before they are written."""
    check_target(path, *PLAN_SUFFIXES)
    return (
        qasm_outputs(steps, path) if path.suffix.lower() == ".qasm" else [_plan_table(steps, path)]
    )


def _plan_table(steps: Sequence[Suggestion], path: Path) -> Output:
    if path.suffix.lower() == ".json":
        plan = {"suggestions": [step.to_dict(pulses=True) for step in steps]}
        return Output.of_text(path, "plan", json.dumps(plan))
    rows = [row for step in steps for row in _plan_rows(step)]
    columns = {name: [row[k] for row in rows] for k, name in enumerate(_PLAN_COLUMNS)}
    if any(records := [is_record(step.sequence) for step in steps for _ in step.times]):
        # The unit in which the lab is to fill in a record's frequencies.
        columns["plan_frequency_unit"] = ["Hz" * is_so for is_so in records]
    # Instruments read this file as a header and rows, and nothing else.
    return Output.of_text(path, "plan", csv_text(columns), verbatim=True)


def _plan_rows(step: Suggestion) -> Iterator[tuple[Any, ...]]:
    """A row of _PLAN_COLUMNS for each point. Without a plain sweep, x is the total time."""
    sweep = step.sweep
    # The times rise, so a sweep of frequency runs backwards.
    xs = sweep.values[:: -1 if sweep.axis == "frequency" else 1] if sweep else step.times
    for index, point in enumerate(step.points()):
        time = float(point.times[0])
        yield (
            step.sequence.name,
            time,
            "",
            "",
            float((step.spacings if step.sequence.kind == "train" else point.spacings)[0]),
            step.shots or "",
            " ".join(f"{t:.12g}" for t in point.pulse_times[0]),
            " ".join(f"{math.degrees(phase):g}" for phase in point.phases),
            point.n_pulses,
            float(f"{xs[index]:.12g}") if sweep else time,
            sweep.axis if sweep else "total",
            sweep.unit if sweep else "s",
            sweep.offset if sweep else 0.0,
            "" if point.expected is None else round(float(point.expected[0]), 3),
            step.passes,
        )


def _as_text(cell: Any) -> Any:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        else cell
    )


def csv_text(columns: Columns, comments: Sequence[str] = ()) -> str:
    """The text of `write_csv`, which describes the arguments."""
    text = io.StringIO()
    text.writelines(f"# {comment}\n" for comment in comments)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_as_text, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def write_csv(path: Path, columns: Columns, comments: Sequence[str] = ()) -> None:
    """Write a table, keeping any other file of that name as `export_estimate` does.

    Args:
        path: The file to write.
        columns: Each header with its cells; all lists have one length.
        comments: Lines to go above the header, each after a "#".
    """
    write_and_warn([Output.of_text(path, "table", csv_text(columns, comments), verbatim=True)])


def write_text(path: Path, text: str) -> None:
    """Write text, keeping any other file of that name as `export_estimate` does.

    Args:
        path: The file to write.
        text: Its whole content, stored as UTF-8.
    """
    write_and_warn([Output.of_text(path, "text", text, verbatim=True)])


def write_and_warn(outputs: Iterable[Output]) -> None:
    """For the library's writers. A warning points at the line that called the writer."""
    for kept in write_outputs(outputs):
        warnings.warn(kept.message, KeptFileWarning, stacklevel=3)
