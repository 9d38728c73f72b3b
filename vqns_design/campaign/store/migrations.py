"""Older files, as parsed JSON, brought up to today's version one step at a time.

A step loses nothing, and passes on what is damaged for the records to refuse by name.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

Plain = dict[str, Any]

# Version 1 flattened each run's lines, and its curves' readout terms, in groups of these sizes.
_V1_GROUPS = {"lines": 4, "terms": 6}
_V1_REPLACED = re.compile(r"replaced by curve (\d+), a later save of the same file")


def migrated(plain: Plain) -> Plain:
    """The same campaign in the newest version. `plain` is changed in place."""
    while type(version := plain.get("version")) is int and version in _STEPS:
        _STEPS[version](plain)
        plain["version"] = version + 1
    return plain


def _from_version_1(plain: Plain) -> None:
    for curve in _objects(plain.get("measurements")):
        if match := _V1_REPLACED.fullmatch(str(curve.get("excluded"))):
            curve["replaced_by"] = int(match[1])
    if not isinstance(fit := plain.get("fit"), dict):
        return
    for last in _objects(plain.get("rounds"))[-1:]:
        last["key"] = fit.get("key", "")
    fit["ensemble"] = {}
    for name in ("comb", "heights", "lines", "terms"):
        # An array that was spoilt by hand is left out, which costs only a refit.
        with suppress(KeyError, IndexError, TypeError):
            fit["ensemble"][name] = _shaped(name, fit.pop(name))


def _shaped(name: str, rows: list[Any]) -> Plain:
    if name == "comb":
        return {"shape": [len(rows)], "values": rows}
    width, group = len(rows[0]), _V1_GROUPS.get(name)
    return {
        "shape": [len(rows), width // group, group] if group else [len(rows), width],
        "values": [value for row in rows for value in row],
    }


def _objects(items: Any) -> list[Plain]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


_STEPS: dict[int, Callable[[Plain], None]] = {1: _from_version_1}
