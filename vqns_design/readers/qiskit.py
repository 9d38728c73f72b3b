"""The curve table of Qiskit Experiments' T2Hahn or T1, saved in any tabular format."""

from dataclasses import replace

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.options import Role
from vqns_design.readers.roles import is_whole
from vqns_design.readers.table import Table
from vqns_design.units import counted

_ROLES: dict[Role, str] = {"time": "xval", "signal": "yval", "error": "yerr"}
_CATEGORIES = ("raw", "formatted", "fitted")


def is_qiskit(table: Table) -> bool:
    names, shapes = (
        {c.name.lower() for c in table.columns},
        {c.values.shape for c in table.columns},
    )
    return set(_ROLES.values()) <= names and len(shapes) == 1


def measured_rows(table: Table) -> Table:
    """Such a table holds the data twice, as "raw" and "formatted", and a "fitted" curve too."""
    columns = {column.name.lower(): column for column in table.columns}
    rows = np.arange(len(columns["xval"].values))
    if "category" in columns:
        categories = np.char.lower(columns["category"].values.astype(str))
        if (odd := np.flatnonzero(~np.isin(categories, _CATEGORIES))).size:
            table.notes.append(f"{counted(odd.size, 'row')} of an unknown category left out")
        rows = np.flatnonzero(categories == ("raw" if "raw" in categories else "formatted"))
    if not rows.size:
        raise InputError("it has no raw or formatted rows. Save the table of a finished run.")
    times = columns["xval"].values[rows]
    # Older versions give the delays in samples. No qubit of theirs waits for whole seconds.
    in_samples = is_whole(replace(columns["xval"], values=times)) and np.nanmax(times) > 1
    columns["xval"].unit = "dt" if in_samples else "s"
    analyses = {*map(str, columns["analysis"].values[rows])} if "analysis" in columns else set()
    return replace(
        table,
        sequence="t1" if analyses == {"T1Analysis"} else table.sequence,
        columns=[replace(column, values=column.values[rows]) for column in table.columns],
        places=[table.place(row) for row in rows.tolist()],
        roles=dict(_ROLES),
        axis="total",
        signal="population",
        delays_only=True,
    )
