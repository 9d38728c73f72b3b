"""The screen of `protect`, and its pulse times as files."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rich.console import Group
from rich.padding import Padding

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.advisor.protection.cautions import MOSTLY
from vqns_design.advisor.protection.result import Protected, Protection, coherence_words
from vqns_design.advisor.wording import limit_words
from vqns_design.reports.export import PLAN_SUFFIXES, csv_text, write_and_warn
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.qasm import qasm_outputs
from vqns_design.reports.words import Fact, Words, labelled, table
from vqns_design.units import best_unit, counted, format_time

HEADER = ("", "sequence", "pulse spacing", "coherence", "90% interval")
# The width of "Warning ", so that the text of all labels lines up.
_INDENT = 8
# More pulse times than this would not fit on two lines.
_MOST_LISTED = 16
# Enough for a clock of 1 ns in a total time of a second.
_EXACT_DIGITS = 9


def _spacing(option: Protected, digits: int) -> str:
    if not option.spacings.size:
        return ""
    unit, size = best_unit(option.spacings.max(), SHORT_TIME_UNITS)
    ends = (option.spacings.min(), option.spacings.max())
    shown = dict.fromkeys(f"{float(f'{end / size:.{digits}g}'):.12g}" for end in ends)
    return f"{' to '.join(shown)} {unit}"


def _label(family: str) -> str:
    return f"best {family.upper()}"


def rows(protection: Protection) -> tuple[list[tuple[str, ...]], list[str]]:
    """The rows under HEADER: the answer beside its rivals. And the notes to which they point."""
    options = {_label(family): rival for family, rival in protection.rivals.items()}
    if all(not rival or rival.sequence != protection.sequence for rival in options.values()):
        options = {"to play": protection} | options
    if protection.within_data:
        options["within the data"] = protection.within_data
    found, notes = list[tuple[str, ...]](), {}
    for label, option in options.items():
        if option is None:
            found.append((label, "none fits", "", "", ""))
            continue
        value, low, high = coherence_words(option.coherence, protection.coherence)
        name = option.name.removesuffix(" pulses")
        if not option.is_allowed:
            name, notes["*"] = f"{name}*", "* not among your --families"
        if option.extrapolated > MOSTLY:
            value, notes["?"] = f"{value}?", "? rests on extrapolation"
        found.append((label, name, _spacing(option, 3), value, f"{low} to {high}"))
    return found, list(notes.values())


def _timing(protection: Protection) -> Iterator[str]:
    sequence, tick = protection.sequence, protection.limits.clock_step
    if not sequence.n_pulses:
        yield "No π pulse: leave the qubit alone."
        return
    digits = _EXACT_DIGITS if tick else 5
    words = counted(sequence.n_pulses, "π pulse")
    words += f" of {format_time(sequence.pulse_width, 4)}" if sequence.pulse_width else ""
    if sequence.n_pulses == 1:
        words += f" at {format_time(protection.pulse_times[0], digits)}"
    else:
        words += f", {_spacing(protection, digits)} apart"
    if sequence.family == "custom":
        words += f", with {protection.phase_family.upper()} phases"
    yield words + (f", on the {format_time(tick)} clock." if tick else ".")
    is_even = sequence.has_cpmg_timing or sequence.block_gap
    if not is_even and 1 < sequence.n_pulses <= _MOST_LISTED:
        unit, size = best_unit(protection.duration, SHORT_TIME_UNITS)
        times = " ".join(f"{time / size:.{digits}g}" for time in protection.pulse_times)
        yield f"Their centres in {unit}: {times}"


def _assumed(protection: Protection) -> str:
    limits = protection.limits
    taken = ", ".join(limit_words(name, limits) for name in protection.assumed)
    parts = [f"{taken}, from your curves"] if taken else []
    if protection.sequence.n_pulses and not limits.pulse_width:
        parts.append("instant pulses, without a --pulse-width")
    return "; ".join(parts) + "." * bool(parts)


def answer(protection: Protection) -> list[Fact]:
    """What to play, as labels with their text."""
    value, low, high = coherence_words(protection.coherence)
    duration = format_time(protection.duration, _EXACT_DIGITS)
    head = f"{protection.name} for {duration}: coherence {value} ({low} to {high})"
    return [("Play", head), *(("", line) for line in _timing(protection))]


def evidence(protection: Protection) -> list[Fact]:
    """On what it rests and what to keep in mind, likewise."""
    facts = [("Moves", protection.moves)]
    if assumed := _assumed(protection):
        facts.append(("Assumed", assumed))
    cautions = enumerate(protection.cautions.values())
    return facts + [("" if index else "Warning", words) for index, words in cautions]


def protection_view(protection: Protection, exported: Path | None = None) -> Group:
    """For the terminal. `exported` is the file that holds the pulse times."""

    def block(facts: list[Fact]) -> Iterator[tuple[str, Words]]:
        heading = ""
        for label, text in facts:
            heading = label or heading
            style = "bold green" if label == "Play" else "yellow" * (heading == "Warning")
            yield label.ljust(_INDENT - 1), Words(text, style)

    listing, notes = rows(protection)
    files = (
        f"are in {exported}" if exported else "go to a file with --export: .csv, .qasm or .json."
    )
    grid = Group(table(HEADER, listing), *[Words("   ".join(notes), "dim")] * bool(notes))
    return Group(
        labelled(block(answer(protection))),
        Padding(grid, (1, 0)),
        labelled(block([*evidence(protection), ("Times", files)])),
    )


def pulse_columns(protection: Protection) -> dict[str, list[float]]:
    """A row for each π pulse, with times in seconds from the first π/2 pulse."""
    centers, width = protection.pulse_times, protection.sequence.pulse_width
    starts = centers - width / 2
    columns = {
        "pulse": np.arange(1, len(centers) + 1),
        "center_s": centers,
        "start_s": np.maximum(starts, 0),
        "width_s": np.full(len(centers), width),
        "phase_deg": np.degrees(protection.phases),
        "total_time_s": np.full(len(centers), protection.duration),
    }
    exact = {name: [float(f"{x:.12g}") for x in column] for name, column in columns.items()}
    return exact | {"pulse": columns["pulse"].tolist()}


def protection_outputs(protection: Protection, path: Path) -> list[Output]:
    """The file that holds the pulses, before it is written.

    Args:
        protection: The sequence.
        path: A file name that ends in .csv, .json or, for OpenQASM 3, .qasm.
    """
    check_target(path, *PLAN_SUFFIXES)
    if path.suffix.lower() == ".qasm":
        program = qasm_outputs([protection.as_suggestion()], path)
        return [output._replace(kind="pulses") for output in program]
    if path.suffix.lower() == ".json":
        return [Output.of_text(path, "pulses", json.dumps(protection.to_dict()))]
    # Instruments read this file as a header and rows, and nothing else.
    return [Output.of_text(path, "pulses", csv_text(pulse_columns(protection)), verbatim=True)]


def export_protection(protection: Protection, path: str | os.PathLike[str]) -> None:
    """Write the pulses for an instrument, keeping any other file of that name.

    Args:
        protection: What `Campaign.protect` gave.
        path: A file name that ends in .csv, .json or, for OpenQASM 3, .qasm.
    """
    write_and_warn(protection_outputs(protection, Path(path)))
