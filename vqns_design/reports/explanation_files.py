"""The table of an explanation's parameters as a file: CSV for programs, or LaTeX for a paper."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.analysis.explaining.quantities import Quantity
from vqns_design.physics.couplings import Coupling
from vqns_design.reports.explanation import convention, parameter_cells, rounded
from vqns_design.reports.export import csv_text, write_and_warn
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.words import to_ascii

TABLE_SUFFIXES = ".csv", ".tex"
_LATEX = {
    "S ∝ 1/f^α": r"$S \propto 1/f^\alpha$",
    "S = 2b²τ/(1 + ω²τ²)": r"$S = 2b^2\tau/(1 + \omega^2\tau^2)$",
    "H = β(t)σz/2": r"$H = \beta(t)\sigma_z/2$",
    "f > 0": "$f > 0$",
    "√Hz": r"$\sqrt{\mathrm{Hz}}$",
    "Φ0": r"$\Phi_0$",
    "1/s": "s$^{-1}$",
    "T1": "$T_1$",
    "µ": r"$\mu$",
    "²": "$^2$",
    "α": r"$\alpha$",
    "τ": r"$\tau$",
    "π": r"$\pi$",
    "×": r"$\times$",
    "χ": r"$\chi$",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    **{sign: f"\\{sign}" for sign in "%&_#${}"},
}
_ISOTOPE = re.compile(r"^(\d+)(?=[A-Z][a-z]? )")


def _latex(text: str) -> str:
    parts = re.split(f"({'|'.join(map(re.escape, _LATEX))})", text)
    return _ISOTOPE.sub(r"$^{\1}$", "".join(_LATEX.get(p) or to_ascii(p) for p in parts))


def _latex_row(component: str, name: str, quantity: Quantity) -> str:
    value, low, high, power, unit = rounded(quantity.interval, quantity.unit)
    scale = rf" \times 10^{{{power}}}" if power else ""
    remark = f" ({quantity.remark})" if quantity.remark else ""
    cells = _latex(component), _latex(name), f"${value}\\ [{low}, {high}]{scale}$"
    return " & ".join([*cells, _latex(unit + remark)]) + r" \\"


def _latex_table(quantities: Sequence[Quantity], caption: str) -> str:
    lines = [
        r"\begin{table}",
        rf"\caption{{{_latex(caption)}}}",
        r"\begin{tabular}{llll}",
        r"\hline",
        r"Component & Parameter & Value [90\% interval] & Unit \\",
        r"\hline",
        *(_latex_row(*cells) for cells in parameter_cells(quantities)),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def table_output(
    explanation: Explanation, quantities: Sequence[Quantity], coupling: Coupling | None, path: Path
) -> Output:
    """By the ending of `path`. Both say whether the model fits, and carry its notes."""
    said = [explanation.summary, *explanation.notes]
    if path.suffix.lower() == ".tex":
        caption = " ".join([*said, convention(explanation, coupling)])
        return Output.of_text(path, "parameters", _latex_table(quantities, caption), verbatim=True)
    said.append("S in 1/s is two-sided, in angular frequency, for H = β(t)σz/2.")
    said += [f"Noise in {coupling.density_unit} is {coupling.convention}."] if coupling else []
    columns: dict[str, list[Any]] = {
        "component": [q.component for q in quantities],
        "parameter": [q.name for q in quantities],
        "at_rad_per_s": [q.frequency or "" for q in quantities],
        **{end: [getattr(q.interval, end) for q in quantities] for end in ("value", "low", "high")},
        "unit": [to_ascii(q.unit) for q in quantities],
        "remark": [q.remark for q in quantities],
    }
    comments = [" ".join(to_ascii(line).split()) for line in said]
    return Output.of_text(path, "parameters", csv_text(columns, comments))


def export_parameters(
    explanation: Explanation,
    path: str | os.PathLike[str],
    coupling: Coupling | str | None = None,
    **options: Any,
) -> None:
    """Write the table of parameters, keeping any other file of that name.

    Args:
        explanation: From `Estimate.explain`.
        path: A .csv or .tex file.
        coupling: For the lab's units, such as "1.2GHz/Phi0".
        options: The other arguments of `Explanation.quantities`.
    """
    check_target(file := Path(path), *TABLE_SUFFIXES)
    known = None if coupling is None else Coupling.parse(coupling)
    write_and_warn(
        [table_output(explanation, explanation.quantities(known, **options), known, file)]
    )
