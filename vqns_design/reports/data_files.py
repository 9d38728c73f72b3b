"""Simulated curves as the CSV files of a lab, which `add` reads with no flags."""

from pathlib import Path

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement
from vqns_design.reports.export import csv_text
from vqns_design.reports.kinds import is_record


def _signal_columns(curves: list[Measurement]) -> dict[str, Array]:
    """Under headers from which the reader tells the kind of signal."""
    values = np.concatenate([curve.coherence for curve in curves])
    if counted := [curve.shots for curve in curves if curve.shots is not None]:
        shots = np.concatenate(counted)
        return {"ones": np.rint((1 + values) / 2 * shots).astype(int), "shots": shots.astype(int)}
    errors = np.concatenate([np.zeros(len(m)) if m.sigma is None else m.sigma for m in curves])
    return {"counts" if curves[0].signal == "raw" else "coherence": values, "error": errors}


def data_files(path: Path, measured: list[Measurement]) -> dict[Path, str]:
    """The curves share a file. A frequency record has other columns, and so a file of its own."""
    records = [m for m in measured if is_record(m.sequence)]
    curves = [m for m in measured if not is_record(m.sequence)]
    first, *others = ([_curves_text(curves)] if curves else []) + [*map(_record_text, records)]
    return {path: first} | {
        path.with_stem(f"{path.stem}-record{k}"): text for k, text in enumerate(others, 1)
    }


def _record_text(record: Measurement) -> str:
    columns = {
        "sequence": [record.sequence.name] * len(record),
        "time (s)": record.times.tolist(),
        "detuning (Hz)": (record.coherence / (2 * np.pi)).tolist(),
    }
    if record.sigma is not None:
        columns["error (Hz)"] = (record.sigma / (2 * np.pi)).tolist()
    return csv_text(columns, [record.source])


def _curves_text(curves: list[Measurement]) -> str:
    columns = {
        "sequence": [curve.sequence.name for curve in curves for _ in curve.times],
        "total_time_s": [time for curve in curves for time in curve.times.tolist()],
        **{header: values.tolist() for header, values in _signal_columns(curves).items()},
    }
    return csv_text(columns, [curves[0].source])
