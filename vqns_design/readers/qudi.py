"""Qudi's pulsed measurement files, with the legacy header or that of qudi-iqo-modules."""

import math
import re

from vqns_design.errors import InputError
from vqns_design.readers.cells import table_of_cells
from vqns_design.readers.options import MissingOptionError, ReadOptions, Role
from vqns_design.readers.table import Table
from vqns_design.readers.text import rows_of

_LAYOUTS: dict[tuple[bool, int], tuple[Role, ...]] = {
    (False, 2): ("time", "signal"),
    (False, 3): ("time", "signal", "error"),
    (True, 3): ("time", "signal", "reference"),
    (True, 5): ("time", "signal", "reference", "error", "reference-error"),
}
_FIRST_UNIT = r"^(?:# ?column_headers\s*=|#=+\s*\n#(?=[^\n]*\t))[^(\n;\t]*\((\w+)\)"
# Methods that play XY8 blocks, but do not sweep their spacing.
_OTHER_SWEEPS = r"qdyne|corr|ssr|n_?sweep|order_?sweep|sweep_?(n|order)|phase|amp|(^|_)n$"


def is_qudi(text: str) -> bool:
    return bool(re.match(r"\s*#\s*(Saved Data from the class|\[General\])", text))


def _entry(header: str, key: str) -> str:
    """The text of a top-level value. A key that the free-text notes mention is not one."""
    found = re.findall(rf"^# ?{key} ?[:=](.*)", header, re.IGNORECASE | re.MULTILINE)
    return found[-1].strip() if found else ""


def _item(dictionary: str, key: str) -> str:
    """The text of a value in a printed dictionary. Nothing is evaluated."""
    match = re.search(rf"""['"]{key}['"]\s*[:,]\s*(?:np\.\w+\()?['"]?([\w .+-]+)""", dictionary)
    return match[1].strip() if match else ""


def _number(text: str) -> float | None:
    try:
        return float(text) if 0 < float(text) < math.inf else None
    except ValueError:
        return None


def _describe_run(table: Table, metadata: str) -> None:
    method = _entry(metadata, "generation method parameters")
    name = _item(method, "name").lower()
    order = _number(_item(method, "xy8_order") or _entry(metadata, "xy8_order"))
    if order and (not name or ("xy8" in name and not re.search(_OTHER_SWEEPS, name))):
        table.sequence = f"xy8-{order:g}"
        table.axis = "frequency" if "hz" in (table.columns[0].unit or "").lower() else "spacing"
        table.notes.append("Qudi's metadata may be stale: check the sequence")
    elif re.match(r"t1(_(sequencing|exp\w*))?$", name):
        table.sequence = "t1"
        table.notes.append("Qudi's metadata may be stale: check the sequence")
    elif name:
        table.notes.append(f"Qudi calls the run {name!r}")
    period = _item(_entry(metadata, "generation parameters"), "rabi_period")
    if seconds := _number(period or _entry(metadata, "rabi_period")):
        table.pulse_width = seconds / 2


def read_qudi(text: str, options: ReadOptions) -> Table:
    """The columns are known by their number and by `alternating`, since their names mislead."""
    rows = [row for row in rows_of(text) if not row.is_comment]
    table = table_of_cells(rows, options.replace(layout="columns"), plain=True)
    if rows[0].place not in (table.places or [])[:1] and rows[0].cells[0][:1].isdecimal():
        raise InputError(f"{rows[0].place} is not a row of numbers. Correct or remove it.")
    header = "\n".join(re.findall(r"(?:^|(?<=[\r\n]))#[^\r\n]*", text))
    metadata = re.split(r"^# ?\[Metadata\]\s*$", header, flags=re.MULTILINE)[-1]
    count, stated = len(table.columns), _entry(metadata, "alternating").lower()
    stated = (
        stated or _item(_entry(metadata, "generation method parameters"), "alternating").lower()
    )
    stated = stated.removeprefix("np.").rstrip("_")
    layout = _LAYOUTS.get((stated == "true" or (not stated and count == 5), count))
    if layout and (stated or count != 3):
        table.roles = {role: str(number) for number, role in enumerate(layout, 1)}
    elif not options.columns:
        raise MissingOptionError(
            f"its {count} columns do not match 'alternating: {stated or '?'}'. Name them with "
            "--columns time=1,signal=2, and reference=… for an alternating signal or error=…."
        )
    table.signal, table.zero_error_is_unusable, table.may_be_stale = "raw", True, True
    if names := re.search(_FIRST_UNIT, header, re.MULTILINE):
        table.columns[0].unit = names[1]
    _describe_run(table, metadata)
    return table
