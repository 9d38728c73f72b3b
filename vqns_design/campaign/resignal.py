"""A stored curve as another kind of signal. Only to or from a population do its values change."""

import re
from typing import Any

import numpy as np

from vqns_design.campaign.history import Entry
from vqns_design.errors import InputError
from vqns_design.readers.options import SignalKind
from vqns_design.readers.signals import population_sign

# More than a file's numbers are typed with, and fewer than 2P − 1 and its inverse spoil.
_TYPED_DECIMALS = 14


def signal_fields(
    entry: Entry, kind: SignalKind, notes: list[str]
) -> tuple[dict[str, Any], bool | None]:
    """The fields of `entry` as a signal of this `kind`, and whether it is then stored as 1 − 2P."""
    if entry.measurement.sequence.kind == "relaxation" and kind == "population":
        kind = "raw"  # as the readers take it, with the level that it reaches left to the fit
    reading, is_population = entry.reading, kind == "population"
    flipped = reading.flipped if reading else None
    fields: dict[str, Any] = {
        "signal": "scaled" if is_population else kind,
        "population": is_population,
    }
    is_from_file = bool(reading and reading.layout) or entry.origin is not None
    # Version 1 stored a population as any other scaled signal.
    if entry.acquisition is None and entry.versions[0].signal == "scaled":
        if is_population:
            raise refusal(entry, "it may be stored as ±(2P − 1) already")
        notes.append("if it was read as a population, its values stay ±(2P − 1)")
    said = " ".join(reading.notes) if reading else ""
    is_changed = (fields["signal"], is_population) != (entry.signal, entry.population)
    if (
        is_changed
        and is_from_file
        and (entry.shots or re.search("shots|reference|alternating", said))
    ):
        raise refusal(entry, "it was made with its file's shots or reference")
    if is_population == entry.population:
        return fields, flipped
    if not is_from_file and (entry.shots or (entry.population and flipped is None)):
        notes.append("its values stay 2P − 1, as they were given")
        return fields, None
    if "error of 0" in said:
        raise refusal(entry, "a population's points with an error of 0 are read in another way")
    curve = entry.measurement
    if is_population:
        sign = population_sign(curve.coherence[np.argsort(curve.times, kind="stable")])
        values, factor, flipped = sign * (2 * curve.coherence - 1), 2.0, sign < 0
        notes.append(f"populations are read as {'1 − 2P' if flipped else '2P − 1'}")
    elif flipped is None:
        raise refusal(entry, "it is not known whether it is stored as 2P − 1 or as 1 − 2P")
    else:
        signed = -curve.coherence if flipped else curve.coherence
        values, factor, flipped = (signed + 1) / 2, 0.5, None
        typed = values.round(_TYPED_DECIMALS)
        values = np.where(2 * typed - 1 == signed, typed, values)
    sigma = None if curve.sigma is None else (factor * curve.sigma).tolist()
    return fields | {"coherence": values.tolist(), "sigma": sigma}, flipped


def refusal(entry: Entry, cause: str) -> InputError:
    """For an edit that the stored values cannot bear."""
    return InputError(
        f"{cause}, so this edit needs its data file, unchanged and in its place. Use `undo` or "
        f"`exclude {entry.id}`, and add the file again with the right flags."
    )
