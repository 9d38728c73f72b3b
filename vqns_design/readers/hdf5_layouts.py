"""PycQED and Labber, which keep all their channels as the columns of one HDF5 array."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.labelled.stored import (
    WIDEST_VALUE_BYTES,
    Container,
    Stored,
    check_count,
    text_of,
)
from vqns_design.readers.table import check_size

Load = Callable[[Any], Any]

# PycQED ends a sweep with |0⟩, |0⟩, |1⟩, |1⟩. Each pair agrees within this share of their distance.
_CALIBRATION_ROWS, _PAIR_SPREAD = 4, 0.25


def attribute(node: Any, *names: str) -> str:
    """The first of these attributes, as text. Quantify stores its attributes as JSON."""
    return text_of(next((node.attrs[name] for name in names if name in node.attrs), "")).strip('"')


def texts(node: Any, *names: str) -> list[str]:
    """The first of these attributes, as a list of texts."""
    found: Any = next((node.attrs[name] for name in names if name in node.attrs), [])
    return [text_of(item) for item in np.ravel(found)]


def known_layout(file: Any, load: Load) -> Container | None:
    if _has(file, "Experimental Data/Data") and texts(file["Experimental Data"], "value_names"):
        return _pycqed(file, load)
    if _has(file, "Data/Data") and _has(file, "Data/Channel names"):
        return _labber(file, load)
    return None


def _has(group: Any, path: str) -> bool:
    """Without following a link, which may lead out of the file."""
    import h5py

    for step in path.split("/"):
        if not isinstance(group, h5py.Group):
            return False
        if not isinstance(group.get(step, getlink=True), h5py.HardLink):
            return False
        group = group[step]
    return True


def _read(node: Any, load: Load) -> Any:
    check_size(node.size * max(node.dtype.itemsize // WIDEST_VALUE_BYTES, 1))
    return load(node)


def _pycqed(file: Any, load: Load) -> Container:
    group = file["Experimental Data"]
    swept, measured = (texts(group, f"{part}_names") for part in ("sweep_parameter", "value"))
    units = texts(group, "sweep_parameter_units") + texts(group, "value_units")
    data = _read(group["Data"], load)
    if data.ndim != 2 or not data.shape[1] == len(swept) + len(measured) == len(units):
        raise InputError("its columns and their names differ in number. Save or copy it again.")
    check_count(len(units))
    arrays = [
        Stored.of((name,), data[:, k], unit=unit, dims=("row",), is_setting=k < len(swept))
        for k, (name, unit) in enumerate(zip(swept + measured, units, strict=True))
    ]
    title = attribute(file["MC settings"], "measurement_name") if _has(file, "MC settings") else ""
    container = Container(arrays, title=title, signal="raw")
    is_calibrated = _has(file, "Analysis") and "calibration" in attribute(
        file["Analysis"], "corrected data based on"
    )
    if is_calibrated and len(swept) == 1 and len(data) > _CALIBRATION_ROWS:
        first, second, third, fourth = data[-_CALIBRATION_ROWS:, 1:]
        spread = max(np.linalg.norm(first - second), np.linalg.norm(third - fourth))
        if spread < _PAIR_SPREAD * np.linalg.norm(first + second - third - fourth) / 2:
            container.calibration = _CALIBRATION_ROWS
    return container


def _records(file: Any, path: str, load: Load) -> list[Any]:
    if not _has(file, path):
        return []
    check_count(file[path].size)
    return list(_read(file[path], load))


def _labber(file: Any, load: Load) -> Container:
    """Data/Data is point × channel × entry. Each appended log is a group Log_2, Log_3, …"""
    units = {
        text_of(channel["name"]): text_of(channel["unitPhys"])
        for channel in _records(file, "Channels", load)
        if "unitPhys" in channel.dtype.names
    }
    logged = {text_of(channel[0]) for channel in _records(file, "Log list", load)}
    logs = [name for name in file if re.fullmatch(r"Log_\d+", name) and _has(file, f"{name}/Data")]
    arrays: list[Stored] = []
    for log in ("", *logs):
        node, place = file[f"{log}/Data/Data"], (log or "Log_1",) if logs else ()
        channels = _records(file, f"{log}/Data/Channel names".lstrip("/"), load)
        if node.ndim != 3 or node.shape[1] != len(channels):
            raise InputError("its channels and their names differ in number. Copy it again.")
        whole = Stored(place, node.shape, lambda node=node: load(node))  # type: ignore[misc]
        parts: dict[str, list[int]] = {}
        for k, channel in enumerate(channels):
            parts.setdefault(text_of(channel[0]), []).append(k)
        for name, indices in parts.items():
            is_logged = name in logged if logged else name == text_of(channels[-1][0])
            arrays.append(
                Stored(
                    (*place, name), node.shape[::-2], _channel(whole, node.shape, indices),
                    dims=("entry", "point"), unit=units.get(name, ""), whole=whole,
                    is_setting=not is_logged, role="signal" if is_logged else None,
                )
            )  # fmt: skip
        check_count(len(arrays))
    notes = ["its vector channels, under Traces, are not read"] if _has(file, "Traces") else []
    return Container(arrays, signal="raw", notes=notes)


def _channel(whole: Stored, shape: tuple[int, ...], indices: list[int]) -> Callable[[], Any]:
    """A complex channel is listed twice: its real part, then its imaginary part."""

    def load() -> Any:
        real, *imaginary = (whole.values.reshape(shape)[:, k].T for k in indices)
        return real + 1j * imaginary[0] if imaginary else real

    return load
