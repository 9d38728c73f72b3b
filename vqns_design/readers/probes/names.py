"""Which kind of probe a flag, a file's name or an experiment's title speaks of."""

import re
from contextlib import suppress

from vqns_design.errors import InputError
from vqns_design.physics.protocols import TRAIN_FAMILIES
from vqns_design.physics.sequences import ProbeKind, PulseSequence
from vqns_design.readers.options import ReadOptions

# A spin lock whose Rabi frequency is left to the file, as a family leaves the pulse number.
ANY_LOCK = "spinlock"
LOCK_WORDS = r"spin[-_ ]?lock(?:ing)?|t1[-_ ]?(?:rho|ρ)"

# In a file's name, "1p5" stands for 1.5.
_NUMBER = r"(?<![\d.])(?<!\dp)(\d{1,12}(?:[.p]\d{1,12})?(?:e[-+]?\d{1,2})?)"
_UNITS = {"{F}": "[kmg]?hz", "{T}": "[nuµμm]?s"}


def is_any_lock(name: object) -> bool:
    return bool(re.fullmatch(f"lock|{LOCK_WORDS}", str(name).strip().lower()))


def probe_of(name: str | None) -> ProbeKind | None:
    """The kind that a value of --sequence asks for. A family, or a misspelt name, is a sweep."""
    if not name:
        return None
    with suppress(InputError):
        return "spin lock" if is_any_lock(name) else PulseSequence.parse(name).kind
    return "sweep"


def with_named_setting(name: str, options: ReadOptions) -> ReadOptions:
    """With the whole sequence, if the pattern finds its Rabi frequency or spacing in a `name`."""
    parts = re.split(r"(\{[FT]\})", options.pattern or "")
    if len(parts) != 3:
        return options
    before, mark, after = parts
    family = (options.sequence or "").strip().lower()
    if mark == "{F}" and not is_any_lock(family):
        raise InputError("{F} is a Rabi frequency, so it needs --sequence spinlock.")
    if mark == "{T}" and family not in TRAIN_FAMILIES:
        raise InputError("{T} is a train's spacing, so it needs --sequence cpmg, xy4, xy8 or xy16.")
    # The unit is taken from the name, whether or not the pattern spells it out.
    unit = re.match(f"[ _]?({_UNITS[mark]})", after, re.IGNORECASE)
    before, after = (
        ".*?".join(map(re.escape, part.strip("*").split("*")))
        for part in (before, after[unit.end() if unit else 0 :])
    )
    wanted = f"{before}{_NUMBER}[ _]?({unit[1] if unit else _UNITS[mark]})(?![a-z]){after}"
    found = {n.replace("p", ".") + u for n, u in re.findall(wanted, name, re.IGNORECASE)}
    if len(found) != 1:
        what, example = ("frequency", "1.5MHz") if mark == "{F}" else ("time", "200ns")
        raise InputError(
            f"--pattern {options.pattern!r} finds no single {what} with its unit, such as "
            f"{example}, in its name. Adjust the pattern, or write it in --sequence after an @."
        )
    sequence = PulseSequence.parse(f"{ANY_LOCK if mark == '{F}' else family}@{found.pop()}")
    return options.replace(sequence=sequence.name, pattern=None)
