"""Qudi's pulsed measurement files, with the legacy header or that of qudi-iqo-modules."""

import re

from vqns_design.errors import InputError
from vqns_design.readers.cells import table_of_cells
from vqns_design.readers.options import ReadOptions, Role
from vqns_design.readers.table import Table
from vqns_design.readers.text import rows_of

_LAYOUTS: dict[tuple[bool, int], tuple[Role, ...]] = {
    (False, 2): ("time", "signal"),
    (False, 3): ("time", "signal", "error"),
    (True, 3): ("time", "signal", "reference"),
    (True, 5): ("time", "signal", "reference", "error", "reference-error"),
}


def is_qudi(text: str) -> bool:
    return bool(re.match(r"\s*#\s*(Saved Data from the class|\[General\])", text))


def _entry(header: str, key: str) -> str | None:
    """The text of a value, at the top level or inside a dictionary. Nothing is evaluated."""
    match = re.search(rf"\b{key}['\"]?\s*[:=]\s*(?:np\.\w+\()?([\w.+-]+)", header, re.IGNORECASE)
    return match[1] if match else None


def _number(header: str, key: str) -> float | None:
    try:
        return float(_entry(header, key) or "")
    except ValueError:
        return None


def read_qudi(text: str, options: ReadOptions) -> Table:
    """The columns are known by their number and by `alternating`, since their names mislead."""
    header = "\n".join(line for line in text.splitlines() if line.startswith("#"))
    rows = [row for row in rows_of(text) if not row.is_comment]
    table = table_of_cells(rows, options.replace(layout="columns"))
    count, stated = len(table.columns), (_entry(header, "alternating") or "").lower()
    layout = _LAYOUTS.get((stated == "true" or (not stated and count == 5), count))
    if layout and (stated or count != 3):
        table.roles = {role: str(number) for number, role in enumerate(layout, 1)}
    elif not options.columns:
        raise InputError(
            f"its {count} columns do not match 'alternating: {stated or '?'}'. Name them, such as "
            "--columns time=1,signal=2,reference=3."
        )
    table.signal, table.zero_error_is_unusable = "raw", True
    if names := re.search(r"(?:column_headers\s*=|#=+\s*\n#(?=[^\n]*\t))[^(\n]*\((\w+)\)", header):
        table.columns[0].unit = names[1]
    if order := _number(header, "xy8_order"):
        table.sequence = f"xy8-{order:g}"
        table.axis = "frequency" if "hz" in (table.columns[0].unit or "").lower() else "spacing"
        table.notes.append("Qudi's metadata may be stale: check the sequence")
    if period := _number(header, "rabi_period"):
        table.pulse_width = period / 2
    return table
