"""The unit of a column of frequencies: from the file or from the user, never a guess."""

import math
import re
import unicodedata

from vqns_design.errors import InputError
from vqns_design.readers.headers import bracketed, unit_of
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, unit_factor

_ANGULAR = re.compile(r"(?<![A-Za-z])([kMG]?)rad(?:[ _]per[ _]| ?/ ?|_)([mnuμ]?s)(?![A-Za-z])")


def angular_size(unit: str) -> float | None:
    """The rad/s in one `unit`, such as "kHz" or "rad/us"."""
    if found := _ANGULAR.fullmatch(unicodedata.normalize("NFKC", unit).strip()):
        return FREQUENCY_UNITS[f"{found[1]}Hz"] / (unit_factor(found[2], TIME_UNITS) or 1)
    hertz = unit_factor(unit, FREQUENCY_UNITS)
    return hertz and math.tau * hertz


def frequency_unit_in(name: str, unit: str | None = None) -> str | None:
    """The unit of frequency that a column states, beside its `name` or in it."""
    name = re.sub(r"(?<![^\W_])([kKMG])[ _](?=[Hh]z)", r"\1", name)  # or "k Hz" would pass for Hz
    angular = _ANGULAR.search(unicodedata.normalize("NFKC", name))
    stated = (unit, angular and angular[0], bracketed(name), unit_of(name))
    return next((text for text in stated if text and angular_size(text)), None)


def frequency_scale(
    what: str, name: str, unit: str | None, options: ReadOptions
) -> tuple[str, float]:
    """The unit of the column that holds `what`, and the rad/s in one of it."""
    own, given = frequency_unit_in(name, unit), options.frequency_unit
    if given and not angular_size(given):
        raise InputError(
            f"--frequency-unit {given!r} is unknown. Use one of {', '.join(FREQUENCY_UNITS)}, "
            "rad/s or rad/us."
        )
    if not (chosen := own or given):
        shown = unit or bracketed(name)
        raise MissingOptionError(
            f"it gives {what} in {f'{shown!r}, which is no' if shown else 'no'} unit of frequency. "
            "Say with --frequency-unit (Hz, kHz, MHz, GHz, rad/s) what the unit is."
        )
    size = angular_size(chosen) or 1
    if given and not math.isclose(size, angular_size(given) or 1):
        raise InputError(
            f"it gives {what} in {own}, but --frequency-unit says {given}. Drop the flag or "
            "correct the file."
        )
    return chosen, size
