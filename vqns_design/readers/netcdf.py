"""netCDF-3, and the conventions that it shares with netCDF-4: packing, coordinates, Quantify."""

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from vqns_design.arrays import Array
from vqns_design.readers.labelled.meanings import is_timed, role
from vqns_design.readers.labelled.stored import (
    Container,
    Place,
    Stored,
    check_count,
    text_of,
    typed,
)

PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
# What the netCDF library leaves in floats that were never written.
_DEFAULT_FILL = 9.969209968386869e36
_QUADRATURES = (["i", "q"], ["re", "im"], ["real", "imag"])


def unpacked(values: Any, packing: dict[str, Any]) -> Array:
    """With NaN for the fill value, and scaled and shifted as the attributes say."""
    values = np.asarray(values)
    if values.dtype.kind == "f" and values.dtype.itemsize > 2:
        values = np.where(values == _DEFAULT_FILL, np.nan, values)
    stated = {name: np.ravel(value)[0] for name, value in packing.items() if np.size(value)}
    stated = {name: value for name, value in stated.items() if value == value}
    if not stated or values.dtype.kind not in "iuf":
        return values
    import xarray

    for name in stated.keys() & {"scale_factor", "add_offset"}:
        stated[name] = np.float64(stated[name])  # or the result has single precision
    if "_Unsigned" in stated:
        stated["_Unsigned"] = text_of(stated["_Unsigned"])
    packed = xarray.Dataset({"values": ("k", values.ravel(), stated)})
    with warnings.catch_warnings(action="ignore"):  # about a file with two fill values
        return xarray.decode_cf(packed)["values"].values.reshape(values.shape)


def read_netcdf3(content: bytes) -> Container:
    """Nothing in it is compressed, so it takes no more memory than its size."""
    import xarray

    data = xarray.load_dataset(
        io.BytesIO(content), engine="scipy", mask_and_scale=False, decode_times=False,
        decode_timedelta=False,
    )  # fmt: skip
    check_count(len(data.variables))
    arrays = []
    for name, variable in data.variables.items():
        attrs = {key: text_of(value).strip('"') for key, value in variable.attrs.items()}
        packing = {key: value for key, value in variable.attrs.items() if key in PACKING}
        arrays += typed(
            (str(name),), variable.shape,
            np.dtype("U1") if variable.dtype.kind == "O" else variable.dtype,
            lambda variable=variable, packing=packing: unpacked(variable.values, packing),  # type: ignore[misc]
            dims=variable.dims, unit=attrs.get("units") or attrs.get("unit", ""),
            label="; ".join(attrs[key] for key in ("name", "long_name") if attrs.get(key)),
        )  # fmt: skip
    arrays += [Stored.of((key,), value) for key, value in data.attrs.items()]
    container = Container(arrays, title=text_of(data.attrs.get("name", "")))
    return mark_settings(container, {(str(name),) for name in data.coords})


def mark_settings(container: Container, coordinates: set[Place]) -> Container:
    """Coordinates were swept, as were Quantify's x0, x1, …"""
    arrays = container.arrays
    dims = {(*array.group, dim) for array in arrays for dim in array.dims or ()}
    for array in arrays:
        array.is_setting = array.path in coordinates or array.path in dims
    for coordinate in [a for a in arrays if a.is_setting and a.kind == "text" and a.size == 2]:
        if [text.lower() for text in coordinate.values] in _QUADRATURES:
            container.arrays = [
                _joined(a, coordinate) for a in container.arrays if a is not coordinate
            ]
    if {("x0",), ("y0",)} <= {array.path for array in arrays}:
        _describe_quantify(container)
    return container


def _joined(array: Stored, coordinate: Stored) -> Stored:
    """As complex numbers, if it has I and Q along the `coordinate`."""
    if array.kind != "number" or not array.dims or coordinate.name not in array.dims:
        return array
    if role(array) == "error":
        return array
    real, imag = (array.part(array.dims.index(coordinate.name), k, array.path) for k in (0, 1))
    return replace(real, load=lambda: real.values + 1j * imag.values)


def _describe_quantify(container: Container) -> None:
    """Its y0 and y1 are any two gettables: I and Q, magnitude and phase, or two qubits."""
    container.signal, measured = "raw", {}
    for array in container.arrays:
        if re.fullmatch(r"x\d+", array.name):
            array.is_setting = True
        elif re.fullmatch(r"y\d+", array.name):
            measured[array.name] = array
            # The short name comes first: "Q" says more than "Voltage Q".
            said = [role(replace(array, path=(n,), label="")) for n in array.label.split("; ")]
            known = next((r for r in said if r in ("imag", "phase", "error", "reference")), None)
            array.role = "other" if is_timed(array) else known or "signal"
    first, second = measured["y0"], measured.get("y1")
    is_pair = len(measured) == 2 and not any(array.label for array in measured.values())
    if is_pair and second and second.role == "signal" and first.unit == second.unit:
        second.role = "imag"
        container.notes.append("y0 and y1 have no names, and are taken as I and Q")
