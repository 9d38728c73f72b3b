"""Bruker BES3T: a text descriptor (.DSC) beside raw binary data (.DTA)."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.labelled.stored import Container, Stored
from vqns_design.readers.table import check_size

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


def _axis(
    letter: str, entries: dict[str, str], order: str, listed: Callable[[str], bytes]
) -> Stored:
    points = int(entries[f"{letter}PTS"])
    if entries.get(f"{letter}TYP") == "IGD":
        values = np.frombuffer(listed(f".{letter}GF"), order + _FORMATS[entries[f"{letter}FMT"]])
    elif letter == "X" or f"{letter}WID" in entries:
        start, width = (float(entries[letter + key]) for key in ("MIN", "WID"))
        values = start + np.linspace(0, width, points)
    else:
        values = np.arange(points)
    if len(values) != points:
        raise InputError(
            f"its descriptor promises {points} points but its .{letter}GF file holds "
            f"{len(values)}. Copy the files again."
        )
    name, unit, label = letter.lower(), entries.get(f"{letter}UNI", ""), entries.get(f"{letter}NAM")
    return Stored.of((name,), values, dims=(name,), unit=unit, label=label or "", is_setting=True)


def read_bruker(path: Path, load: Callable[[Path], bytes]) -> Container:
    """Either file of the pair may be named. Each point holds all its channels in turn."""
    entries = _descriptor(load(companion(path, ".dsc")))
    try:
        order = {"BIG": ">", "LIT": "<"}[entries["BSEQ"]]
        parts = [{"REAL": 1, "CPLX": 2}[kind.strip()] for kind in entries["IKKF"].split(",")]
        (code,) = {code.strip() for code in entries["IRFMT"].split(",")}
        letters = [a for a in "ZY" if f"{a}PTS" in entries and entries.get(f"{a}TYP") != "NODATA"]
        shape = [int(entries[f"{letter}PTS"]) for letter in (*letters, "X")]
        check_size(math.prod(max(n, 1) for n in shape) * len(parts))
        raw = np.frombuffer(load(companion(path, ".dta")), order + _FORMATS[code])
        axes = [
            _axis(letter, entries, order, lambda suffix: load(companion(path, suffix)))
            for letter in (*letters, "X")
        ]
    except KeyError as error:
        raise InputError(
            f"its descriptor lacks or does not support {error}. Export the trace as text."
        ) from None
    if raw.size != math.prod(shape) * sum(parts):
        raise InputError(
            f"its descriptor promises {math.prod(shape) * sum(parts)} numbers but the data file "
            f"holds {raw.size}. Copy both files again."
        )
    numbers = raw.astype(float).reshape(*shape, sum(parts))
    channels = [
        numbers[..., end - 1] if count == 1 else numbers[..., end - 2] + 1j * numbers[..., end - 1]
        for count, end in zip(parts, np.cumsum(parts), strict=True)
    ]
    dims = ("channel", *(axis.name for axis in axes))
    signal = Stored.of(("intensity",), channels, dims=dims, role="signal")
    numbered = Stored.of(("channel",), np.arange(len(parts)) + 1, dims=dims[:1], is_setting=True)
    return Container([axes[-1], signal, *axes[:-1], numbered], signal="raw")
