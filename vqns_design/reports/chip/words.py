"""What the screen and the page both say of a chip."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.analysis.comparing.outliers import FEWEST_TO_COMPARE, Outlier
from vqns_design.analysis.comparing.portrait import Level, Portrait
from vqns_design.analysis.comparing.survey import Survey
from vqns_design.inference.intervals import Interval
from vqns_design.reports.rows.table import Rows, scientific_number, two_decimals
from vqns_design.reports.words import Fact
from vqns_design.units import best_unit, counted, format_band, format_frequency

# A list of names ends after this many names or ranges.
_MOST_NAMED = 12


def name_ranges(names: Iterable[str], most: int | None = _MOST_NAMED) -> str:
    """'q0-q4, q7', as --qubits reads it."""

    def run_of(pair: tuple[int, str]) -> tuple[str, int]:
        match = re.fullmatch(r"(\D*)(\d{1,9})", pair[1])
        return (match[1], int(match[2]) - pair[0]) if match else (pair[1], -pair[0])

    runs = [[name for _, name in run] for _, run in groupby(enumerate(names), run_of)]
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs]
    rest = sum(map(len, runs[most:])) if most else 0
    return ", ".join(parts[:most]) + (f" and {rest} more" if rest else "")


def by_reason(reasons: Mapping[str, str]) -> list[str]:
    """Each reason once, after the qubits that it holds for."""
    holders: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        holders.setdefault(reason, []).append(name)
    return [f"{name_ranges(names)}: {reason}" for reason, names in holders.items()]


def under(label: str, lines: Iterable[str]) -> Iterator[Fact]:
    return (("" if k else label, line) for k, line in enumerate(lines))


def verdict_counts(verdicts: Iterable[str], unfitted: int) -> str:
    """'156 qubits: 150 good, 4 doubtful, 2 with no fit.'"""
    counts = Counter(verdicts) + Counter({"with no fit": unfitted})
    kinds = (k for k in ("good", "doubtful", "poor", "with no fit") if counts[k])
    return f"{counted(counts.total(), 'qubit')}: {', '.join(f'{counts[k]} {k}' for k in kinds)}."


def _reach(value: float, low: float, high: float) -> str:
    if not low > 0:  # the paper's method has intervals that reach 0
        return "±100%"
    share = max(high / value, value / low) - 1
    return f"±{max(share, 0.01):.0%}" if share < 1 else f"×{1 + share:.2g}"


def _level_words(level: Level | None, factor: float) -> str:
    if level is None or not level.constrained:
        return "unconstrained"
    if level.is_upper_bound:
        return f"≤ {scientific_number(level.high * factor)}"
    return f"{scientific_number(level.value * factor)} {_reach(*level[:3])}"


def _exponent_words(exponent: Interval | None) -> str:
    if exponent is None:
        return ""
    reach = max(exponent.high - exponent.value, exponent.value - exponent.low, 0.01)
    return f"{two_decimals(exponent.value)} ±{reach:.2f}"


def features(portrait: Portrait) -> str:
    """Its peaks and its sources, in a few words each."""
    found = [f"peak {format_frequency(peak.center)}" for peak in portrait.peaks]
    for source in portrait.sources:
        found.append(
            source.kind + f" {format_frequency(source.frequency)}" * bool(source.frequency)
        )
    return ", ".join(found)


def _t2_unit(survey: Survey) -> tuple[str, float]:
    times = sorted(own.t2.value for own in survey.portraits.values() if own.t2)
    return best_unit(times[len(times) // 2] if times else 1, SHORT_TIME_UNITS)


def _is_only_predicted(portrait: Portrait) -> bool:
    return portrait.t2 is not None and not portrait.t2_is_measured


def qubit_rows(survey: Survey, factor: float = 1.0) -> Rows:
    """A row for each qubit. S is multiplied by `factor`."""
    (unit, size), rows = _t2_unit(survey), []
    for name in survey.names:
        if (own := survey.portraits.get(name)) is None:
            rows.append([name, "no fit", "", "", "", ""])
            continue
        t2 = f"{float(f'{own.t2.value / size:.3g}'):g} {_reach(*own.t2)}" if own.t2 else ""
        t2 += "*" * _is_only_predicted(own)
        level = _level_words(survey.level(name), factor)
        rows.append([name, own.verdict, t2, level, _exponent_words(own.exponent), features(own)])
    at = format_frequency(survey.frequency)
    return Rows(["qubit", "verdict", f"T2 ({unit})", f"S({at})", "exponent", "sources"], rows)


def meaning(survey: Survey, convention: str) -> str:
    """What the table's numbers are, with S in this `convention`."""
    return (
        f"T2 is under {survey.sequence}, and S is {convention}. The exponent is that of the "
        "nearest power law where S is constrained, leaving out peaks and upper bounds. "
        "Intervals are 90%."
    )


def table_note(survey: Survey, convention: str = "two-sided, in 1/s") -> str:
    levels = [survey.level(name) for name in survey.portraits]
    is_bounded = any(level and level.constrained and level.is_upper_bound for level in levels)
    is_predicted = any(map(_is_only_predicted, survey.portraits.values()))
    return (
        meaning(survey, convention)
        + " ≤ marks an upper bound, for want of T1." * is_bounded
        + f" * marks a T2 that is only predicted: {survey.sequence} was not measured there."
        * is_predicted
    )


def _outlier_words(outlier: Outlier) -> str:
    if outlier.band:
        return f"S is {outlier.ratio:.2g} times the median from {format_band(outlier.band)}"
    return f"T2 is {outlier.ratio:.0%} of the median"


def findings(survey: Survey) -> Iterator[Fact]:
    """The outliers, the shared lines, and the qubits whose fit is doubted or missing."""
    apart: dict[str, list[str]] = {}
    for outlier in survey.outliers:
        apart.setdefault(outlier.qubit, []).append(_outlier_words(outlier))
    trusted = sum(own.verdict != "poor" for own in survey.portraits.values())
    nothing = "None stands apart from the chip's own spread."
    if trusted < FEWEST_TO_COMPARE:
        nothing = f"It takes {FEWEST_TO_COMPARE} fitted qubits to tell."
    yield from under("Outliers", [f"{q}: {'; '.join(w)}." for q, w in apart.items()] or [nothing])
    lines = [
        f"{format_frequency(line.frequency)} on {counted(len(line.qubits), 'qubit')}: "
        f"{name_ranges(line.qubits)}."
        for line in survey.shared_lines
    ]
    yield from under("Shared", lines or ["No line is on more qubits than chance explains."])
    doubts = {q: own.reasons[0] for q, own in survey.portraits.items() if own.verdict != "good"}
    yield from under("Check", by_reason(doubts))
    yield from under("No fit", by_reason(survey.failures))
