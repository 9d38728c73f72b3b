"""Results as plain data, and as CSV and JSON files that carry their convention."""

import csv
import io
import json
import math
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.store.records import FORMAT
from vqns_design.errors import InputError
from vqns_design.physics.conventions import Convention
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.peaks import Peak

Columns = dict[str, list[Any]]


def check_target(path: Path, *suffixes: str) -> None:
    """Refuse, before any work, a file of the wrong kind or one that would replace a campaign."""
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"Cannot tell how to write {path}. End its name in {' or '.join(suffixes)}."
        )
    if path.is_file():
        with path.open("rb") as stream:
            if FORMAT.encode() in stream.read(200):
                raise InputError(
                    f"{path} is a campaign, and is not overwritten. Choose another name."
                )
    path.parent.mkdir(parents=True, exist_ok=True)


def peak_data(peak: Peak, field: float | None) -> dict[str, Any]:
    """A peak in the library's units."""
    data = {name: value for name, value in asdict(peak).items() if name != "runs"}
    return data | {
        "nuclei": peak.nuclei(field) if field else (),
        "alias_nuclei": peak.alias_nuclei(field) if field else (),
    }


def spectrum_columns(
    estimate: Estimate, convention: Convention, points: int = 200, level: float = 0.9
) -> Columns:
    omega = estimate.frequencies(points)
    low, high = estimate.interval(omega, level)
    densities = {"spectrum": estimate(omega), "low": low, "high": high}
    return {
        "frequency": (omega * convention.frequency_factor).tolist(),
        **{
            name: (values * convention.density_factor).tolist()
            for name, values in densities.items()
        },
        "constrained": estimate.constrained(omega).tolist(),
    }


def fit_data(estimate: Estimate, ids: Sequence[int], field: float | None) -> dict[str, Any]:
    """The JSON of `fit`, in the library's units."""
    curves = [
        {
            "id": id,
            "sequence": curve.sequence.name,
            **asdict(fit),
            "readout": {k: v._asdict() for k, v in estimate.readout(index)._asdict().items()},
        }
        for index, (id, curve, fit) in enumerate(
            zip(ids, estimate.measurements, estimate.curves, strict=True)
        )
    ]
    return {
        "verdict": estimate.verdict,
        "reasons": estimate.reasons,
        "method": estimate.settings.method,
        "reduced_chi2": estimate.reduced_chi2,
        "band": estimate.band,
        "uncertainty": estimate.mean_uncertainty(),
        "unconstrained": estimate.unconstrained,
        "peaks": [peak_data(peak, field) for peak in estimate.peaks],
        "possible_peaks": [peak_data(peak, field) for peak in estimate.possible_peaks],
        "curves": curves,
        "convention": Convention().describe(),
        "spectrum": spectrum_columns(estimate, Convention()),
    }


def _peak_columns(peaks: Sequence[Peak], convention: Convention, field: float | None) -> Columns:
    factors = {
        ("center", "center"): convention.frequency_factor,
        ("width", "half_width"): convention.frequency_factor,
        ("height", "height"): convention.density_factor,
        ("area", "variance"): convention.variance_factor / math.pi,
    }
    columns = {
        name + suffix: [getattr(peak, own + suffix) * factor for peak in peaks]
        for (own, name), factor in factors.items()
        for suffix in ("", "_error")
    }
    nuclei = [" ".join(peak.nuclei(field)) if field else "" for peak in peaks]
    return columns | {"share_of_runs": [peak.share for peak in peaks], "nuclei": nuclei}


def _curve_columns(estimate: Estimate) -> Columns:
    dataset, owners = estimate.dataset, [estimate.measurements[k] for k in estimate.dataset.curves]
    return {
        "curve": (dataset.curves + 1).tolist(),
        "source": [curve.source for curve in owners],
        "sequence": [curve.sequence.name for curve in owners],
        "total_time_s": dataset.probes.times.tolist(),
        "signal": dataset.values.tolist(),
        "error": dataset.sigma.tolist(),
        "fit": estimate.linear_model.fitted.tolist(),
        "outlier": estimate.noise.outliers.tolist(),
    }


def export_estimate(
    estimate: Estimate,
    path: str | os.PathLike[str],
    convention: Convention | None = None,
    *,
    field: float | None = None,
    points: int = 200,
    level: float = 0.9,
) -> list[Path]:
    """Write one JSON file, or three CSV files: NAME, NAME-peaks and NAME-curves."""
    path, convention = Path(path), convention or Convention()
    check_target(path, ".csv", ".json")
    tables = {
        "spectrum": spectrum_columns(estimate, convention, points, level),
        "peaks": _peak_columns(estimate.peaks, convention, field),
        "curves": _curve_columns(estimate),
    }
    if path.suffix.lower() == ".json":
        about = {
            "convention": convention.describe(),
            "level": level,
            "verdict": estimate.verdict,
            "reasons": estimate.reasons,
        }
        write_text(path, json.dumps(about | tables))
        return [path]
    header = convention.describe() | {
        "band": f"low to high holds S with probability {level}",
        "verdict": estimate.verdict,
    }
    paths = [
        path if name == "spectrum" else path.with_stem(f"{path.stem}-{name}") for name in tables
    ]
    for target, columns in zip(paths, tables.values(), strict=True):
        write_csv(target, columns, [f"{name}: {value}" for name, value in header.items()])
    return paths


def export_suggestions(steps: Sequence[Suggestion], path: str | os.PathLike[str]) -> None:
    """Write experiments for an instrument. The CSV has a row a point, and a column to fill in."""
    path = Path(path)
    check_target(path, ".csv", ".json")
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps({"suggestions": [step.to_dict(pulses=True) for step in steps]}))
        return
    rows = [
        (
            step.sequence.name,
            time,
            "",
            "",
            spacing,
            step.shots or "",
            " ".join(f"{t:.12g}" for t in pulses),
            " ".join(f"{math.degrees(phase):g}" for phase in step.phases),
        )
        for step in steps
        for time, spacing, pulses in zip(
            step.times.tolist(), step.spacings.tolist(), step.pulse_times, strict=True
        )
    ]
    names = (
        "sequence",
        "total_time_s",
        "coherence",
        "error",
        "plan_spacing_s",
        "shots",
        "plan_pulse_times_s",
        "plan_phases_deg",
    )
    write_csv(path, dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)))


def _as_text(cell: Any) -> Any:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        else cell
    )


def write_csv(path: Path, columns: Columns, comments: Sequence[str] = ()) -> None:
    text = io.StringIO()
    text.writelines(f"# {comment}\n" for comment in comments)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_as_text, row) for row in zip(*columns.values(), strict=True))
    write_text(path, text.getvalue())


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")
