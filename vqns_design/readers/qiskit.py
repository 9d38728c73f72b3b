"""The curve table of Qiskit Experiments' T2Hahn, saved in any tabular format."""

from dataclasses import replace

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.options import Role
from vqns_design.readers.table import Table

_ROLES: dict[Role, str] = {"time": "xval", "signal": "yval", "error": "yerr"}


def is_qiskit(table: Table) -> bool:
    return set(_ROLES.values()) <= {column.name.lower() for column in table.columns}


def measured_rows(table: Table) -> Table:
    """Such a table holds the data twice, as "raw" and "formatted", and a "fitted" curve too."""
    columns = {column.name.lower(): column for column in table.columns}
    rows = np.arange(len(columns["xval"].values))
    if "category" in columns:
        categories = np.char.lower(columns["category"].values.astype(str))
        rows = np.flatnonzero(categories == ("raw" if "raw" in categories else "formatted"))
    for name in ("series_name", "analysis"):
        if name in columns and len(set(map(str, columns[name].values[rows]))) > 1:
            raise InputError(
                f"it holds several curves, told apart by {name}. Save each to its own file."
            )
    columns["xval"].unit = "s"
    kept = [replace(column, values=column.values[rows]) for column in table.columns]
    return Table(
        kept,
        [table.place(row) for row in rows.tolist()],
        dict(_ROLES),
        axis="total",
        signal="population",
    )
