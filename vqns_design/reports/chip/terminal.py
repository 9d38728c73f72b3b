"""The screens of a chip."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.text import Text

from vqns_design.analysis.comparing.survey import Survey
from vqns_design.analysis.findings import Verdict
from vqns_design.campaign.additions import Undone
from vqns_design.campaign.history import Entry
from vqns_design.campaign.settings import Settings
from vqns_design.chip.outcomes import Outcomes
from vqns_design.chip.routing import Routed
from vqns_design.chip.standing import Standing
from vqns_design.reports.chip.words import (
    by_reason,
    findings,
    name_ranges,
    qubit_rows,
    table_note,
    under,
    verdict_counts,
)
from vqns_design.reports.ledger import added_view
from vqns_design.reports.raster import look_of
from vqns_design.reports.rows import settings_words
from vqns_design.reports.words import VERDICT_STYLES, Words, labelled, table, to_ascii
from vqns_design.units import counted, format_frequency, half_width

# S over the chip's median: where each shade ends, and its character and colour.
_SHADE_ENDS = (0.5, 0.75, 1.33, 2, 4)
_SHADES = (("=", 25), ("-", 74), (".", 250), ("+", 216), ("*", 202), ("#", 124))
_SHADE_NAMES = ("< 0.5", "< 0.75", "about 1", "> 1.3", "> 2", "> 4")
_BOUND_MARK = "v"
_WIDEST_CELL, _LONGEST_LABEL = 3, 12


@dataclass
class _Map:
    """A strip for each qubit. Against the median, since S itself spans decades in every one."""

    survey: Survey

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        survey, is_fine = self.survey, look_of(console, options) == "fine"
        names = [Words(name).text.plain[:_LONGEST_LABEL] for name in survey.portraits]
        names = [*map(to_ascii, names)] if options.ascii_only else names
        margin = max(map(len, names)) + 2
        stride = -(-len(survey.omega) // max(options.max_width - margin, 1))
        omega, ratios = survey.omega[::stride], survey.ratios[:, ::stride]
        bounds = survey.upper_bounds[:, ::stride] & (ratios > 0)
        width = int(np.clip((options.max_width - margin) // len(omega), 1, _WIDEST_CELL))

        def cell(shade: int, is_bound: bool = False, length: int = width) -> Text:
            mark, colour = _SHADES[shade]
            text = (_BOUND_MARK * is_bound).center(length, " " if is_fine else mark)
            return Text(text, f"color(16) on color({colour})" if is_fine else "")

        yield Words("S by qubit and frequency, over the chip's median there", "bold")
        axis = " " * margin
        for k, at in enumerate(omega):
            label, start = f"|{format_frequency(at)}", margin + k * width
            is_round = f"{at / (2 * np.pi):.2e}"[:4] in ("1.00", "2.00", "5.00")
            if is_round and len(axis) <= start <= options.max_width - len(label):
                axis = axis.ljust(start) + label + " "
        yield Words(axis.rstrip(), "dim", wrap=False)
        for name, row, own_bounds in zip(names, ratios, bounds.tolist(), strict=True):
            cells = (
                cell(int(np.searchsorted(_SHADE_ENDS, ratio)), is_bound)
                if ratio > 0
                else Text(" " * width)
                for ratio, is_bound in zip(row, own_bounds, strict=True)
            )
            yield Text.assemble(name.ljust(margin), *cells)
        key = (Text.assemble(cell(k, length=2), f" {n}  ") for k, n in enumerate(_SHADE_NAMES))
        yield Text.assemble(*key, "blank: unknown")
        if bounds.any():
            yield Words(f"{_BOUND_MARK}: S is only an upper bound there, for want of T1")


def survey_view(survey: Survey) -> RenderableType:
    """The conclusions come last, where a long chip leaves them on the screen."""
    header, rows = qubit_rows(survey)
    styled = ([r[0], Words(r[1], VERDICT_STYLES.get(r[1], "red")), *r[2:]] for r in rows)
    verdicts = [own.verdict for own in survey.portraits.values()]
    charts: list[RenderableType] = [Words(""), _Map(survey)] if len(verdicts) > 1 else []
    return Group(
        table(header, styled, whole=len(header) - 1),
        Words(table_note(survey), "dim"),
        *charts,
        Words(""),
        Words(verdict_counts(verdicts, len(survey.failures)), "bold"),
        labelled(findings(survey)),
    )


def fitted_view(verdicts: Outcomes[Verdict], flag: str) -> RenderableType:
    facts = [
        (kind.capitalize(), name_ranges(names))
        for kind in ("doubtful", "poor")
        if (names := [name for name, verdict in verdicts.items() if verdict == kind])
    ]
    return Group(
        Words(verdict_counts(verdicts.values(), len(verdicts.failures)), "bold"),
        labelled([*facts, *under("No fit", by_reason(verdicts.failures))]),
        Words(f"`vqns-design report{flag}` compares them."),
    )


def status_view(standings: Outcomes[Standing], settings: Settings) -> RenderableType:
    """Qubits that stand alike share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, own in standings.items():
        fit = own.verdict or ("not fitted" if own.curves else "")
        alike.setdefault((str(own.curves), str(own.points), str(own.pending), fit), []).append(name)
    rows = []
    for cells, names in alike.items():
        spreads = [spread for name in names if (spread := standings[name].uncertainty) is not None]
        rows.append([*cells, half_width(max(spreads)) if spreads else "", name_ranges(names)])
    header = ["curves", "points", "pending", "fit", "widest interval", "qubits"]
    count = counted(len(standings) + len(standings.failures), "qubit")
    return Group(
        labelled([("Chip", f"{count}; {settings_words(settings)}")]),
        table(header, rows, whole=len(header) - 1),
        labelled(under("Unread", by_reason(standings.failures))),
    )


def routed_view(routed: Routed, entries: list[Entry]) -> RenderableType:
    """Where the curves went, and how those of the first qubit, with its `entries`, were read."""
    sent, changed = routed.deliveries, routed.changed
    example, known = sent[routed.first].added, [name for name in sent if name not in set(changed)]
    if example is None:
        title = f"Read for {counted(len(sent), 'qubit')}, not added: {name_ranges(sent)}."
    elif changed:
        new = sum(is_new for own in sent.values() for _, is_new in own.added or ())
        title = f"Added {counted(new, 'curve')} to {counted(len(changed), 'qubit')}: "
        title += f"{name_ranges(changed)}."
    else:
        title = "Nothing changed: every qubit has these curves already."
    facts = [("Had them", name_ranges(known))] * bool(example and changed and known)
    facts += [("No data", name_ranges(routed.absent))] * bool(routed.absent)
    if routed.strangers:
        fix = "not on the chip. `set --qubits` starts them."
        facts.append(("Left out", f"{name_ranges(routed.strangers)}: {fix}"))
    doubts = {name: " ".join(own.doubts) for name, own in sent.items() if own.doubts}
    facts += [*under("Warning", by_reason(doubts)), *under("Refused", by_reason(routed.failures))]
    return Group(
        Words(f"For {routed.first}, as an example:", "dim"),
        added_view(routed.example, example, entries),
        Words(""),
        Words(title, "bold"),
        labelled(facts),
    )


def undone_view(undone: Outcomes[Undone]) -> RenderableType:
    count = counted(sum(len(own.ids) for own in undone.values()), "curve")
    said = (
        f"Took back {count} from {name_ranges(undone) or 'no qubit'}. The data stay in the files."
    )
    return Group(Words(said), *failure_lines(undone.failures))


def failure_lines(failures: Mapping[str, str]) -> list[RenderableType]:
    return [labelled(under("Failed", by_reason(failures)))] if failures else []
