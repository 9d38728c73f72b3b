"""What a column's name says: its role, its unit, its time axis and its sequence."""

import math
import re
import unicodedata
from contextlib import suppress
from typing import Literal

from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.options import Axis, SignalKind
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, unit_factor

# A longer header is prose, and would only slow the patterns down.
_LONGEST_NAME = 200

# Tried in order, on the name in lower case with single spaces between its words.
_ROLES = {
    "shots": r"^((n|num|number of|total) ?)?shots$|^repetitions$",
    "ones": r"^((n|num|number of) )?ones$|^true counts?$",
    "zeros": r"^((n|num|number of) )?zeroe?s$|^false counts?$",
    "other": (
        r"\b(fit|fitted|model|theory|plan|timestamp|date|shots|comments?|notes?|series|"
        r"category|analysis)\b"
    ),
    "index": r"^(index|idx|no|nr|row|point|id|unnamed \d+|dim \d)$",
    "pulses": (
        r"^(n|np|(n|num|number|no)( of)? ?([pπ]i?|([pπ]i? )?pulses?|echoe?s|cpmg)|cpmg n|"
        r"([pπ]i? )?pulses?( count| numbers?)?|echo (number|no|count))( values| list)?$"
    ),
    "rabi": (
        r"^(f |nu |omega )?(rabi|nutation|(spin ?)?lock(ing)? (freq|rabi|amp|strength|field)\w*)"
        r"( (freq\w*|rate|2 ?(pi|π)|[kmg]? ?hz|[kmg]?rad|per|[mnuμ]?s|m?v|dbm?|values|list))*$"
    ),
    "sequence": r"^(seq|sequence|experiment|curve)( name| type)?$",
    "error": (
        r"\b(err|errors?|sigma|σ|std|stdev|stddev|stderr|sd|sem|uncertainty|unc|fehler|erreur|"
        r"yerr|dy|dc)\d?\b"
    ),
    "time": (
        r"^(t|x|x0|xval)\b|\b(times?|taus?|τ|delays?|zeit|temps|tiempo|tempo|spacing|duration|"
        r"wait|evolution|frequency|clock cycles)\b"
    ),
    "reference": r"^(signal ?2|ref|reference)\b",
    "imag": r"^(q|im|imag|imaginary|quadrature)\b|\bvoltage q\b",
    "phase": r"^phase\b",
    "signal": r"^(c|y|y0|yval|w|i|re|real|p|p0|p1|sig|data|values?|mag)\b|"
    r"\b(coherences?|coh|koh[aä]e?renz|signals?|contrast|populations?|probability|amplitude|magnitude|intensity|counts|voltage)\b",
}
# Columns that tell one system or setting from another, and those that only count repeats.
_QUBIT = r"^(qubits?|qid|sample|device|chip|nv|defect|ion|spin|site)( (id|name|index|no|label))?$"
_SETTING = (
    r"^((magnetic |b )?field|b[0z]?|flux( bias)?|bias|detuning|(mw |laser |drive )?power|channel|"
    r"series( name)?|analysis|basis)( \w{1,5})?$"
)
_REPEAT = (
    r"^(rep|repeat|repetition|run|sweep|scan|iteration|iter|trial|round|shot|avg|average|date|day|"
    r"timestamp)s?( (id|index|idx|no|nr|number))?$"
)
# A number after one of these names a curve. Any other may scale the unit.
_NUMBERED = r"\b(trace|curve|run|scan|sweep|set|channel|ch|qubit|q|n|cpmg|udd|pdd|xy\d+) \d+\b"
_TICKS = r"(clock |clk )?(cycles?|ticks?|samples|clks?|clocks?|cc|dt)"
_BRACKETED = re.compile(r"[(\[]\s*([^()\[\]]{1,40}?)\s*[)\]]")
_WITH_SETTING = re.compile(
    r"(cpmg|xy4|xy8|xy16|spin[-_ ]?lock|t1rho) ?@ ?[\d.]+(e[-+]?\d+)? ?[^\W\d_]+(/s)?"
    r"(\+[\d.]+(e[-+]?\d+)?[^\W\d_]+)?",
    re.IGNORECASE,
)
_RAW_UNITS = {"V", "mV", "uV", "μV", "nV", "counts", "cts", "cps", "kcps", "c/s", "kc/s"}


def _words(name: str) -> str:
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name[:_LONGEST_NAME])
    )
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def role_of(name: str) -> str | None:
    words = _words(name)
    if name.strip() == "#":
        return "index"
    if "@" in name and label_of(name) and not re.search(_ROLES["error"], words):
        return "signal"
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), None)
    return role or ("signal" if label_of(name) is not None else "time" if unit_of(name) else None)


def unit_of(name: str) -> str | None:
    """The unit in 'time (µs)', 't_us', 'Zeit [ns]' or 'tau / s'."""
    words = re.sub(_NUMBERED, "", _words(name)).split()
    # A scale such as "(10 us)" or "x1e-6 s" changes the unit, so it is left to the user.
    if re.search(r"[(\[](?!N ?=)[^)\]]{0,40}\d", name) or any(
        re.fullmatch(r"x?\d+e?\d*", word) for word in words
    ):
        return None
    units = [word for word in words[1:] or words if unit_factor(word, TIME_UNITS | FREQUENCY_UNITS)]
    # What precedes a lone "s" may be a µ that some encoding lost.
    if units == ["s"] and not re.search(r"(^|[\w)\]][ _]|[(\[/,] ?)[sS]\b", name):
        return None
    if len(units) != 1:
        return None
    hertz = re.search(r"[mkMG]?Hz", name) if units[0].endswith("hz") else None
    return hertz[0] if hertz and hertz[0].lower() == units[0] else units[0]


def bracketed(name: str) -> str | None:
    """What a name has in its last brackets, which is most often a unit."""
    found = _BRACKETED.findall(unicodedata.normalize("NFKC", name[:_LONGEST_NAME]))
    return found[-1] if found else None


def radians_in(name: str, unit: str | None) -> float | None:
    """The radians in one unit of a phase, if its `unit` or its `name` says degrees or radians."""
    # Neither "mrad" nor the German "Grad" is a radian.
    found = re.search(r"deg|°|(?<![gmµμ])rad", f"{unit or ''} {name}".lower())
    return None if found is None else 1.0 if found[0] == "rad" else math.pi / 180


def counts_ticks(name: str, unit: str | None) -> bool:
    """Whether a time is in clock cycles or samples, as in 'tau (clock cycles)' or 'delay_dt'."""
    if unit:
        return bool(re.fullmatch(_TICKS, _words(unit)))
    return bool(re.search(rf" {_TICKS}\b|^(cycles|ticks|samples)$", _words(name)))


def factor_of(name: str) -> Literal["qubit", "setting", "repeat"] | None:
    """What it means if a column that is no part of a curve takes several values."""
    words = _words(last_part(name))
    if re.search(_QUBIT, words):
        return "qubit"
    return (
        "repeat" if re.search(_REPEAT, words) else "setting" if re.search(_SETTING, words) else None
    )


def counts_blocks(name: str) -> bool:
    """Whether a column holds K, the number of times that an XY block is played."""
    return bool(re.fullmatch(r"(xy\d+ )?order|((n|num|number of|xy\d+) )?blocks", _words(name)))


def last_part(name: str) -> str:
    """An array's own name, without the groups that hold it."""
    return name.rsplit("/", 1)[-1] if name.startswith("/") else name


def axis_of(name: str) -> Axis | None:
    """Only plain words count: "tau" and "delay" mean different things in different labs."""
    words = _words(name).split()
    if "spacing" in words:
        return "half-spacing" if "half" in words else "spacing"
    return "total" if "total" in words else None


def label_of(name: str) -> str | int | None:
    """The sequence in 'C_cpmg8', 'cpmg@2us' or 'echo', or the pulse number in 'N=8'."""
    if match := _WITH_SETTING.search(name[:_LONGEST_NAME]):
        with suppress(InputError):
            return PulseSequence.parse(match[0]).name
    words = _words(re.sub(r"(?<=\d)\.0+\s*$", "", name[:_LONGEST_NAME]))
    if match := re.search(r"\b(cpmg|udd|pdd) ?(?:n ?)?(\d+)\b|\b(xy(?:4|8|16)) (\d+)\b", words):
        with suppress(InputError):
            return PulseSequence.parse("-".join(filter(None, match.groups()))).name
    if match := re.search(r"\bn ?(\d+)\b|^(\d+)$|\b(\d+) pulses?\b", words):
        return int(next(filter(None, match.groups())))
    match = re.search(r"\b(fid|ramsey|echo|hahn)\b", words)
    return PulseSequence.parse(match[1]).name if match else None


def only_names_a_signal(name: str) -> bool:
    """In 'echo amplitude' the echo is what any sequence gives, and not the Hahn sequence."""
    return bool(
        re.search(r"(?<!hahn )\becho (amp|int|area|height|sig|mag|volt|decay|time)", _words(name))
    )


def kind_of(name: str, unit: str | None = None) -> SignalKind | None:
    words = _words(last_part(name))
    if re.search(r"^(p ?[01eg]|p excited|yval|prob|pop)\b|^state$|population|probability", words):
        return "population"
    is_raw = re.search(r"\b(counts|voltage|magnitude|intensity)\b", words) and "norm" not in words
    return "raw" if is_raw or (unit or bracketed(name)) in _RAW_UNITS else None
