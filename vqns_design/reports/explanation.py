"""An explanation as tables of text, for the terminal, HTML and notebooks alike, and as JSON."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rich.console import Group, RenderableType

from vqns_design.analysis.explaining.budget import Budget
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.analysis.explaining.lifetimes import Lifetimes
from vqns_design.analysis.explaining.quantities import Quantity
from vqns_design.inference.intervals import Interval
from vqns_design.physics.couplings import Coupling
from vqns_design.reports.words import Fact, Words, labelled, table
from vqns_design.units import (
    FREQUENCY_UNITS,
    TIME_UNITS,
    best_unit,
    error_decimals,
    format_frequency,
    format_time,
    format_with_error,
)

_NAMES = {
    "exponent": "exponent α",
    "correlation_time": "correlation time τ",
    "half_width": "half width",
    "rms_amplitude": "RMS amplitude",
    "rate": "switching rate",
    "A": "hyperfine A",
    "B": "hyperfine B",
}
_FORMULAS = {
    "power law": "a power law is S ∝ 1/f^α",
    "lorentzian": "a bath of coupling b is S = 2b²τ/(1 + ω²τ²)",
}
# Outside this range a number is written with a power of ten.
_PLAIN = (1e-2, 1e4)
# An interval that reaches this many times further on one side is no ±.
_LOPSIDED = 2.0
# A smaller cause would read 0% throughout.
_SHOWN_SHARE = 0.005


class Listing(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


class Rounded(NamedTuple):
    """The digits of a value and of its interval's ends, which share a `power` of ten and a unit."""

    value: str
    low: str
    high: str
    power: int
    unit: str

    def texts(self) -> tuple[str, str]:
        """The value with its unit, and the interval."""
        scale = f"e{self.power}" if self.power else ""
        return (
            f"{self.value}{scale} {self.unit}".strip(),
            f"{self.low}{scale} to {self.high}{scale}",
        )


def rounded(interval: Interval, unit: str) -> Rounded:
    """In a unit that suits it, to the digits that its interval supports. rad/s become hertz."""
    size, power = 1.0, 0
    if unit == "rad/s":
        unit, size = best_unit(interval.value / math.tau, FREQUENCY_UNITS)
        size *= math.tau
    elif unit == "s":
        unit, size = best_unit(interval.value, TIME_UNITS)
    elif unit and interval.value and not _PLAIN[0] <= abs(interval.value) < _PLAIN[1]:
        power = math.floor(math.log10(abs(interval.value)))
    value, low, high = (number / size / 10.0**power for number in interval)
    reach = max((high - low) / 2, abs(value) * 1e-6, 1e-12)
    decimals = error_decimals(min(reach, low) if low > 0 and unit else reach)
    middle, first, last = (
        f"{round(x, decimals) + 0:.{max(decimals, 0)}f}" for x in (value, low, high)
    )
    return Rounded(middle, first, last, power, unit)


def _time(interval: Interval) -> str:
    """'14.3 ± 0.3 µs', or with both ends where they lie at unlike distances."""
    value, low, high = interval
    if max(value - low, high - value) > _LOPSIDED * min(value - low, high - value):
        return "{} ({})".format(*rounded(interval, "s").texts())
    unit, size = best_unit(value, TIME_UNITS)
    return f"{format_with_error(value / size, (high - low) / 2 / size)} {unit}"


def _exponent(interval: Interval) -> str:
    """To two decimals, with the further reach of its interval."""
    value, low, high = interval
    return f"{value:.2f} ± {max(value - low, high - value, 0.01):.2f}"


def parameter_name(quantity: Quantity) -> str:
    name = _NAMES.get(quantity.name, quantity.name)
    return f"{name} at {format_frequency(quantity.frequency)}" if quantity.frequency else name


def parameter_cells(quantities: Sequence[Quantity]) -> list[tuple[str, str, Quantity]]:
    """Each with its component and its name, both left blank where the row above has said them."""
    cells, last = [], ("", "")
    for quantity in quantities:
        own = quantity.component, parameter_name(quantity)
        cells.append((own[0] * (own[0] != last[0]), own[1] * (own != last), quantity))
        last = own
    return cells


def _parameters(explanation: Explanation, quantities: Sequence[Quantity]) -> Listing:
    rows = []
    for component, name, quantity in parameter_cells(quantities):
        value, interval = rounded(quantity.interval, quantity.unit).texts()
        remark = f", {quantity.remark}" if quantity.remark else ""
        rows.append([component, name, value, interval + remark])
    title = "Parameters" if explanation.fits else "The nearest simple model, which does not fit"
    return Listing(title, ["component", "parameter", "value", "90% interval"], rows)


def _lifetimes(lifetimes: Lifetimes) -> Listing:
    has_t1 = any(row.t_phi for row in lifetimes.rows)
    rows = [
        [
            f"{row.sequence}{'*' * row.is_extrapolated}",
            *(_time(time) for time in (row.t2, row.t_phi) if time),
            _exponent(row.stretch),
        ]
        for row in lifetimes.rows
        if row.is_known
    ]
    header = ["sequence", "T2", *["Tφ"] * has_t1, "stretch exponent"]
    return Listing("Decay envelopes, without dips, and their 90% intervals", header, rows)


def _budget(budget: Budget) -> Listing:
    title = (
        f"Causes of the decay of {budget.sequence} at {format_time(budget.time)}, where the "
        f"coherence is {budget.coherence.value:.2f}"
    )
    rows = [
        [cause, f"{share.value:.0%}", f"{share.low:.0%} to {share.high:.0%}"]
        for cause, share in budget.shares.items()
        if share.high >= _SHOWN_SHARE
    ]
    return Listing(title, ["cause", "share", "90% interval"], rows)


def tables(
    explanation: Explanation,
    quantities: Sequence[Quantity] | None = None,
    budgets: Sequence[Budget] | None = None,
) -> list[Listing]:
    """The parameters, the lifetimes and the causes of decay; by default in the library's terms."""
    listed = [_parameters(explanation, quantities or explanation.quantities())]
    listed.append(_lifetimes(explanation.lifetimes))
    listed += map(_budget, explanation.usual_budgets() if budgets is None else budgets)
    return [listing for listing in listed if listing.rows]


def convention(explanation: Explanation, coupling: Coupling | None = None) -> str:
    kinds = {component.kind for component in explanation.components}
    formulas = ", and ".join(text for kind, text in _FORMULAS.items() if kind in kinds)
    words = "S in 1/s is two-sided, in angular frequency, for H = β(t)σz/2"
    words += f"; {formulas}. " if formulas else ". "
    words += "Frequencies and couplings are divided by 2π."
    return (
        f"{words} Noise in {coupling.density_unit} is {coupling.convention}." if coupling else words
    )


def footnotes(explanation: Explanation, coupling: Coupling | None = None) -> list[Fact]:
    """What goes under the `tables`, each with a label."""
    lifetimes, notes = explanation.lifetimes, list[Fact]()
    laws = {"T2": lifetimes.exponent, "Tφ": lifetimes.dephasing_exponent}
    if known := [f"{_exponent(v)} for {name}" for name, v in laws.items() if v]:
        notes.append(("Scaling", f"The power of N is {' and '.join(known)}."))
    if any(row.is_extrapolated and row.is_known for row in lifetimes.rows):
        notes.append(("*", "Beyond the times that were measured, so extrapolated."))
    if unknown := [str(row.sequence) for row in lifetimes.rows if not row.is_known]:
        notes.append(("T2", f"It lies far beyond the times measured for {', '.join(unknown)}."))
    notes += [("Note", note) for note in explanation.notes]
    return [*notes, ("Units", convention(explanation, coupling))]


def explanation_view(
    explanation: Explanation,
    quantities: Sequence[Quantity],
    budgets: Sequence[Budget],
    coupling: Coupling | None,
) -> RenderableType:
    parts: list[RenderableType] = [Words(explanation.summary, "" if explanation.fits else "yellow")]
    for title, header, rows in tables(explanation, quantities, budgets):
        parts += [Words(""), Words(title, "bold underline"), table(header, rows, whole=1)]
    return Group(*parts, Words(""), labelled(footnotes(explanation, coupling)))


def _ends(interval: Interval | None) -> dict[str, float] | None:
    return interval._asdict() if interval else None


def explanation_data(
    explanation: Explanation,
    quantities: Sequence[Quantity],
    budgets: Sequence[Budget],
    coupling: Coupling | None,
) -> dict[str, Any]:
    lifetimes = explanation.lifetimes
    return {
        "fits": explanation.fits,
        "summary": explanation.summary,
        "notes": explanation.notes,
        "verdict": explanation.estimate.verdict,
        "rivals": explanation.rivals,
        "components": [
            {
                "kind": own.kind,
                "label": own.label,
                "frequency": own.frequency,
                "parameters": {name: _ends(value) for name, value in own.parameters.items()},
            }
            for own in explanation.components
        ],
        "quantities": [q._asdict() | {"interval": _ends(q.interval)} for q in quantities],
        "lab_convention": coupling and coupling.convention,
        "lifetimes": [
            {name: _ends(getattr(row, name)) for name in ("t2", "t_phi", "stretch")}
            | {"sequence": row.sequence.name, "extrapolated": row.is_extrapolated}
            for row in lifetimes.rows
        ],
        "t2_exponent": _ends(lifetimes.exponent),
        "t_phi_exponent": _ends(lifetimes.dephasing_exponent),
        "budgets": [
            {
                "sequence": own.sequence.name,
                "time": own.time,
                "coherence": _ends(own.coherence),
                "shares": {cause: _ends(share) for cause, share in own.shares.items()},
            }
            for own in budgets
        ],
    }
