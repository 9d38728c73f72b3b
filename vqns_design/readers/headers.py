"""What a column's name says: its role, its unit, its time axis and its sequence."""

import re
import unicodedata
from contextlib import suppress

from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.options import Axis, SignalKind
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, unit_factor

# A longer header is prose, and would only slow the patterns down.
_LONGEST_NAME = 200

# Tried in order, on the name in lower case with single spaces between its words.
_ROLES = {
    "other": (
        r"\b(fit|fitted|model|theory|plan|timestamp|date|shots|comments?|notes?|series|"
        r"category|analysis)\b"
    ),
    "index": r"^(index|idx|no|nr|row|point|id|unnamed \d+|dim \d)$",
    "pulses": r"^(n|np|n pi|n ?pulses?|num(ber)?( of)? pulses|pulses?( count| number)?)$",
    "sequence": r"^(seq|sequence|experiment|curve)( name| type)?$",
    "error": (
        r"\b(err|errors?|sigma|σ|std|stdev|stddev|stderr|sd|sem|uncertainty|unc|fehler|erreur|"
        r"yerr|dy|dc)\d?\b"
    ),
    "time": (
        r"^(t|x|x0|xval)\b|\b(times?|taus?|τ|delays?|zeit|temps|tiempo|tempo|spacing|duration|"
        r"wait|evolution|frequency)\b"
    ),
    "reference": r"^(signal ?2|ref|reference)\b",
    "imag": r"^(q|im|imag|imaginary|quadrature)\b|\bvoltage q\b",
    "phase": r"^phase\b",
    "signal": r"^(c|y|y0|yval|w|i|re|real|p|p0|p1|sig|data|values?|mag)\b|"
    r"\b(coherences?|coh|koh[aä]e?renz|signals?|contrast|populations?|probability|amplitude|magnitude|intensity|counts|voltage)\b",
}


def _words(name: str) -> str:
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name[:_LONGEST_NAME])
    )
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def role_of(name: str) -> str | None:
    words = _words(name)
    if name.strip() == "#":
        return "index"
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), None)
    return role or ("signal" if label_of(name) is not None else "time" if unit_of(name) else None)


def unit_of(name: str) -> str | None:
    """The unit in 'time (µs)', 't_us', 'Zeit [ns]' or 'tau / s'."""
    words = _words(name).split()
    # A scale such as "(10 us)" or "x1e-6 s" changes the unit, so it is left to the user.
    if re.search(r"[(\[][^)\]]{0,40}\d", name) or any(
        re.fullmatch(r"x?\d+e?\d*", word) for word in words
    ):
        return None
    units = [word for word in words[1:] or words if unit_factor(word, TIME_UNITS | FREQUENCY_UNITS)]
    # What precedes a lone "s" may be a µ that some encoding lost.
    if units == ["s"] and not re.search(r"(^|[\w)\]][ _]|[(\[/,] ?)[sS]\b", name):
        return None
    return units[-1] if len(units) == 1 else None


def axis_of(name: str) -> Axis | None:
    """Only plain words count: "tau" and "delay" mean different things in different labs."""
    words = _words(name).split()
    if "spacing" in words:
        return "half-spacing" if "half" in words else "spacing"
    return "total" if "total" in words else None


def label_of(name: str) -> str | int | None:
    """The sequence in 'C_cpmg8' or 'echo', or the pulse number in 'N=8'."""
    words = _words(name)
    if match := re.search(r"\b(cpmg|udd|pdd) ?(?:n ?)?(\d+)\b|\b(xy(?:4|8|16)) (\d+)\b", words):
        with suppress(InputError):
            return PulseSequence.parse("-".join(filter(None, match.groups()))).name
    if match := re.search(r"\bn ?(\d+)\b|^(\d+)$|\b(\d+) pulses?\b", words):
        return int(next(filter(None, match.groups())))
    match = re.search(r"\b(fid|ramsey|echo|hahn)\b", words)
    return PulseSequence.parse(match[1]).name if match else None


def kind_of(name: str) -> SignalKind | None:
    words = _words(name)
    if re.search(r"^(p0|p1|p 0|p 1|yval)\b|population|probability", words):
        return "population"
    return (
        "raw"
        if re.search(r"\b(counts|voltage|magnitude|intensity)\b", words) and "norm" not in words
        else None
    )
