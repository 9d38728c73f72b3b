"""HDF5 and netCDF-4: Quantify and QCoDeS data sets, or any file by dataset path."""

import io
from typing import Any

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.headers import role_of
from vqns_design.readers.options import ReadOptions, Role
from vqns_design.readers.table import NAMES_LISTED, Column, Table, check_size
from vqns_design.units import TIME_UNITS, unit_factor


def _attribute(node: Any, *names: str) -> str:
    value = next((node.attrs[name] for name in names if name in node.attrs), "")
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    # Quantify stores its attributes as JSON.
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip('"')


def read_hdf5(content: bytes, options: ReadOptions) -> Table:
    """Every numeric dataset is a column named by its path; with `columns`, only those named."""
    import h5py

    wanted = {
        part.strip().strip("/").lower()
        for paths in options.columns.values()
        for part in paths.split("+")
    }
    only_wanted = {"time", "signal"} <= options.columns.keys()
    with h5py.File(io.BytesIO(content), "r") as file:
        nodes: dict[str, Any] = {}
        file.visititems(lambda path, node: nodes.update({path: node}))
        datasets = {
            path: node
            for path, node in nodes.items()
            if isinstance(node, h5py.Dataset) and node.dtype.kind in "fiuc" and (node.size or 0) > 1
            # Data stored in other files is not this file's to give.
            and not (node.external or node.is_virtual)
            and "not a netCDF variable" not in _attribute(node, "NAME")
        }  # fmt: skip
        if only_wanted and wanted <= {path.lower() for path in datasets}:
            datasets = {path: node for path, node in datasets.items() if path.lower() in wanted}
        check_size(sum(node.size for node in datasets.values()))
        table = Table(
            [
                Column.of_array(f"/{p}", n[()], _attribute(n, "units", "unit"))
                for p, n in datasets.items()
            ]
        )
        if only_wanted:
            return table
        if {"x0", "y0"} <= datasets.keys():
            _describe_quantify(table, datasets)
        else:
            _describe_by_units(table)
    return table


def _describe_quantify(table: Table, datasets: dict[str, Any]) -> None:
    if "x1" in datasets:
        raise InputError(
            "it sweeps more than one setting. Pick one with --columns time=x0,signal=y0."
        )
    table.roles, table.signal, table.axis = {"time": "x0", "signal": "y0"}, "raw", None
    if "y1" in datasets:
        first, second = (_attribute(datasets[name], "units") for name in ("y0", "y1"))
        role: Role | None = (
            "phase" if second in ("deg", "rad") else "imag" if second == first else None
        )
        if role:
            table.roles[role] = "y1"


def _describe_by_units(table: Table) -> None:
    """As QCoDeS exports: the sweep is the one dataset in a unit of time."""
    timed = [c for c in table.columns if c.unit and unit_factor(c.unit, TIME_UNITS)]
    rest = [
        c for c in table.columns if not any(c is t for t in timed) and role_of(c.name) != "index"
    ]
    if len(timed) == 1 and len(rest) == 1:
        table.roles = {"time": timed[0].name, "signal": rest[0].name}
    elif len(timed) != 1 and "time" not in (
        role_of(c.name.rsplit("/", 1)[-1]) for c in table.columns
    ):
        # Datasets have no order, so their positions say nothing.
        names = ", ".join(c.name for c in table.columns[:NAMES_LISTED])
        raise InputError(
            f"no dataset is clearly the time (it has {names}). Name them with --columns "
            "time=PATH,signal=PATH."
        )
    if any(c.unit in ("V", "mV", "counts", "cps") for c in rest):
        table.signal = "raw"
