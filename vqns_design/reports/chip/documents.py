"""A chip as plain data, in seconds and rad/s, and as a table for a spreadsheet."""

from typing import Any

import numpy as np

from vqns_design.analysis.comparing.survey import Survey
from vqns_design.chip.planning import ChipPlan
from vqns_design.physics.conventions import Convention
from vqns_design.reports.chip.words import features
from vqns_design.reports.documents import Columns, peak_data, source_data


def _plain(value: Any) -> dict[str, Any] | None:
    return value and value._asdict()


def survey_data(survey: Survey, field: float | None) -> dict[str, Any]:
    qubits = {
        name: {
            "verdict": own.verdict,
            "reasons": own.reasons,
            "t2": _plain(own.t2),
            "t2_is_measured": own.t2_is_measured,
            "noise": _plain(survey.level(name)),
            "exponent": _plain(own.exponent),
            "peaks": [peak_data(peak, field) for peak in own.peaks],
            "sources": [source_data(source, Convention()) for source in own.sources],
            "spectrum": [None if np.isnan(value) else value for value in row.tolist()],
            "spectrum_is_upper_bound": bounds.tolist(),
        }
        for (name, own), row, bounds in zip(
            survey.portraits.items(), survey.spectra, survey.upper_bounds, strict=True
        )
    }
    return {
        "sequence": survey.sequence.name,
        "frequency": survey.frequency,
        "omega": survey.omega.tolist(),
        "qubits": qubits,
        "outliers": [outlier._asdict() for outlier in survey.outliers],
        "shared_lines": [line._asdict() for line in survey.shared_lines],
        "failures": survey.failures,
    }


def plan_data(plan: ChipPlan) -> dict[str, Any]:
    steps = [step.to_dict() for step in plan]
    own = {
        name: {"reason": reason, "suggestions": [step.to_dict() for step in own]}
        for name, (own, reason, _) in plan.own.items()
    }
    told = "assumed", "notes", "gains", "finished", "doubted", "failures"
    return {
        "suggestions": steps,
        "sweeps": steps,
        "is_plan": True,
        "stop": plan.stop is not None,
        "stop_reason": plan.stop,
        "own": own,
        **{name: getattr(plan, name) for name in told},
    }


def survey_columns(survey: Survey, convention: Convention) -> Columns:
    """A row for each qubit. A cell is empty where the data do not give its number."""

    def cells(name: str) -> dict[str, Any]:
        own = survey.portraits.get(name)
        level = survey.level(name) if own else None
        level = level if level and level.constrained else None
        row: dict[str, Any] = {"qubit": name, "verdict": own.verdict if own else "no fit"}
        for title, found, factor in (
            ("t2_s", own and own.t2, 1),
            ("S", level, convention.density_factor),
            ("exponent", own and own.exponent, 1),
        ):
            for k, end in enumerate(("", "_low", "_high")):
                row[title + end] = found[k] * factor if found else ""
        return row | {
            "t2_is_measured": own.t2_is_measured if own and own.t2 else "",
            "S_is_upper_bound": level.is_upper_bound if level else "",
            "sources": features(own) if own else "",
            "reason": " ".join(own.reasons) if own else survey.failures[name],
        }

    rows = [*map(cells, survey.names)]
    return {title: [row[title] for row in rows] for title in rows[0]}
