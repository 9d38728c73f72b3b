"""Bruker BES3T: a text descriptor (.DSC) beside raw binary data (.DTA)."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.table import Column, Table, check_size

_FORMATS = {"C": "i1", "S": "i2", "I": "i4", "F": "f4", "D": "f8"}


def companion(path: Path, suffix: str) -> Path:
    """The file of the same name with another ending, in whichever letter case it has."""
    upper, lower = path.with_suffix(suffix.upper()), path.with_suffix(suffix.lower())
    return lower if lower.exists() and not upper.exists() else upper


def _descriptor(content: bytes) -> dict[str, str]:
    text = re.sub(r"\\\r?\n", "", content.decode("latin-1"))
    entries: dict[str, str] = {}
    for line in re.split(r"[\r\n]+", text):
        if (parts := line.split(None, 1)) and line[0] not in "*#.":
            entries.setdefault(parts[0], parts[1].strip().strip("'") if len(parts) > 1 else "")
    return entries


def read_bruker(path: Path, load: Callable[[Path], bytes]) -> Table:
    """Either file of the pair may be named."""
    entries = _descriptor(load(companion(path, ".dsc")))
    try:
        order = {"BIG": ">", "LIT": "<"}[entries["BSEQ"]]
        parts = {"REAL": 1, "CPLX": 2}[entries["IKKF"]]
        points, traces = (
            int(entries["XPTS"]),
            int(entries.get("YPTS", 1)) * int(entries.get("ZPTS", 1)),
        )
        check_size(points * max(traces, 1))
        raw = np.frombuffer(load(companion(path, ".dta")), order + _FORMATS[entries["IRFMT"]])
        if entries.get("XTYP") == "IGD":
            axis = np.frombuffer(load(companion(path, ".xgf")), order + _FORMATS[entries["XFMT"]])
        else:
            axis = float(entries["XMIN"]) + np.linspace(0, float(entries["XWID"]), points)
    except KeyError as error:
        raise InputError(
            f"its descriptor lacks or does not support {error}. Export the trace as text."
        ) from None
    if raw.size != points * traces * parts or len(axis) != points:
        raise InputError(
            f"its descriptor promises {points * traces * parts} numbers but the data file "
            f"holds {raw.size}. "
            "Copy both files again."
        )
    values = raw.astype(float).view(complex if parts == 2 else float).reshape(traces, points)
    columns = [
        Column.of_array("x", axis, entries.get("XUNI")),
        Column.of_array("intensity", values),
    ]
    return Table(columns, roles={"time": "x", "signal": "intensity"}, signal="raw")
