"""A curve's sequence, from the flags, the file's name and the file, which have to agree."""

import re

from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, PHASE_BLOCKS, PulseSequence, block_size
from vqns_design.readers.columns import Label, Trace
from vqns_design.readers.headers import only_names_a_signal
from vqns_design.readers.options import NO_COLUMN, MissingOptionError, ReadOptions, Role
from vqns_design.readers.probes.names import LOCK_WORDS, is_any_lock, probe_of
from vqns_design.readers.table import Table

# A number in a file name is plain if it has no leading zero, and starts no date, range or quantity.
_NUMBER = r"([1-9]\d{0,3})(?![a-z\d]|[-.]\d)"
# "N14" and "N15" are isotopes of nitrogen, in the names of NV data.
_ISOTOPES = (14, 15)
# With a time after it, T1 is a value that is noted.
_WORDS_OF = {
    "train": r"cpmg|xy|train",
    "relaxation": r"(?<![a-z\d])t1(?![a-z\dρ]|[-_ ]?rho|[-=_ ]?[\d.p]+ ?[nuµm]?s)|relax|recovery",
    "spin lock": LOCK_WORDS,
}


class NoPulseNumberError(MissingOptionError):
    """Only a family is named, and nothing says how many pulses it has."""


def pulses_in_name(name: str, options: ReadOptions) -> int | None:
    """The pulse number that `options.pattern` finds in a file name."""
    if options.pattern is None:
        return None
    parts = re.split(r"(\{[NK]\})", options.pattern)
    if len(parts) != 3:
        raise InputError(
            f"the pattern {options.pattern!r} must hold {{N}} or {{K}} once, as in '_N{{N}}.dat'; "
            "or {T} for a train's spacing, or {F} for a Rabi frequency."
        )
    before, after = (".*?".join(map(re.escape, part.strip("*").split("*"))) for part in parts[::2])
    numbers = {
        int(n) for n in re.findall(rf"{before}(?<!\d)(\d{{1,9}})(?!\d){after}", name, re.IGNORECASE)
    }
    if len(numbers) != 1:
        found = "several numbers" if numbers else "no number"
        raise InputError(
            f"--pattern {options.pattern!r} finds {found} in its name. Adjust the pattern."
        )
    family = (options.sequence or "").strip().lower()
    if parts[1] == "{K}" and family not in PHASE_BLOCKS:
        raise InputError("{K} counts XY blocks, so it needs --sequence xy4, xy8 or xy16.")
    return numbers.pop() * (block_size(family) if parts[1] == "{K}" else 1)


def _member(name: str | None, count: int) -> PulseSequence:
    """A family's member with `count` pulses, or a full name that must agree with the count."""
    if name is None and count > 1:
        raise MissingOptionError(
            f"it has {count} pulses, but of which family? Use --sequence cpmg (or udd, pdd, "
            "xy4, xy8, xy16)."
        )
    if name is None or name in FAMILIES:
        return PulseSequence.of(name or "cpmg", count)
    sequence = PulseSequence.parse(name)
    if sequence.n_pulses != count:
        family = sequence.family if sequence.family in FAMILIES else "cpmg"
        raise InputError(
            f"it gives {count} pulses, which {name} does not have. If that is the pulse number, "
            f"name the family alone: --sequence {family}. If it is not, say so with --columns "
            f"pulses={NO_COLUMN}."
        )
    return sequence


def is_set_aside(role: Role, options: ReadOptions) -> bool:
    """Whether the user has said that what looks like this role is something else."""
    return options.columns.get(role, "").lower() == NO_COLUMN


def _timing(family: str) -> str:
    return "cpmg" if family in PHASE_BLOCKS else family


def _agrees(given: str, sequence: PulseSequence) -> bool:
    if given in FAMILIES:
        return sequence.n_pulses <= 1 or _timing(given) == _timing(sequence.family)
    other = PulseSequence.parse(given)
    return other == sequence or (not sequence.block_gap and other.with_block_gap(0) == sequence)


def _own_label(
    trace: Trace, table: Table, options: ReadOptions, given: str | None, has_count: bool
) -> Label | None:
    """The trace's label, unless it is a header that only looks like one."""
    if trace.heading is None:
        return trace.label
    if isinstance(trace.label, int) and is_set_aside("pulses", options):
        if not trace.is_alone and "signal" not in options.columns:
            raise MissingOptionError(
                "its numbered columns may be different qubits or settings. Pick one, or the "
                "repeats of one curve, with --columns signal=… or signal=…+…."
            )
        return None
    is_one = trace.is_alone or "signal" in options.columns
    if isinstance(trace.label, str) and is_one and is_set_aside("sequence", options):
        return None
    if trace.label != "echo" or not trace.is_alone:
        return trace.label
    # A lone column called "echo" may only mean the echo signal of any sequence.
    is_told = has_count or table.sequence or (given and given not in FAMILIES)
    return None if is_told or (given and only_names_a_signal(trace.heading)) else trace.label


def _count(label: Label | None, stated: int | None, named: int | None) -> int | None:
    own = label[1] if isinstance(label, tuple) else label if isinstance(label, int) else None
    if isinstance(label, str) and label not in FAMILIES:
        own = PulseSequence.parse(label).n_pulses
    if own is not None and stated not in (None, own):
        raise InputError(f"it states {stated} pulses, but has a curve of {own}. Correct the file.")
    own = stated if own is None else own
    if own is not None and named not in (None, own):
        raise InputError(
            f"its name gives {named} pulses but its content {own}. Check --pattern and the name."
        )
    return named if own is None else own


def _from_file(name: str, count: int | None, given: str | None) -> PulseSequence:
    if count is None and name in FAMILIES and given and given not in FAMILIES:
        count = PulseSequence.parse(given).n_pulses
    sequence = PulseSequence.parse(name) if count is None else _member(name, count)
    if given and not _agrees(given, sequence):
        raise InputError(
            f"it names the sequence {sequence}, not {given}. Drop --sequence, or pick a curve "
            f"with --select. If the file is wrong, use --columns sequence={NO_COLUMN}."
        )
    return PulseSequence.parse(given) if given and given not in FAMILIES else sequence


def _from_flags(given: str | None, count: int | None) -> PulseSequence:
    if count is not None:
        return _member(given, count)
    if given is None:
        raise MissingOptionError(
            "it does not say which sequence was run. Name it, such as --sequence cpmg8."
        )
    if given in PHASE_BLOCKS:
        raise NoPulseNumberError(
            f"--sequence {given} does not say how many blocks it has. Write {given}-1 for "
            f"{block_size(given)} pulses, {given}-4 for {4 * block_size(given)}, and so on."
        )
    if given in FAMILIES:
        raise NoPulseNumberError(
            f"--sequence {given} gives no pulse number. Write it like {given}8, or take N "
            "from the file name with --pattern."
        )
    return PulseSequence.parse(given)


def _other_probe(name: str | None, count: int | None, given: str | None) -> PulseSequence:
    """A train, a spin lock, a T1 curve or a record, which the file and the flag may each name."""
    whole = [text for text in (name, given) if text and not (text in FAMILIES or is_any_lock(text))]
    if not whole and {probe_of(name), probe_of(given)} <= {None, "spin lock"}:
        raise MissingOptionError(
            "it does not give the Rabi frequency of the lock. Write it like --sequence "
            "spinlock@1.5MHz, name its column with --columns rabi=…, or take it from the file "
            "name with --pattern '_{F}'."
        )
    found = [PulseSequence.parse(text) for text in whole]

    def allows(text: str, sequence: PulseSequence) -> bool:
        if text in FAMILIES:
            return sequence.kind == "train" and _timing(text) == _timing(sequence.family)
        return sequence.kind == "spin lock" if is_any_lock(text) else _agrees(text, sequence)

    if not found or not all(allows(text, found[0]) for text in (name, given) if text):
        cause = ", which measures no coherence" * (probe_of(name) == "relaxation")
        raise InputError(
            f"it names the sequence {name}{cause}, not {given}. Drop --sequence, or pick a curve "
            f"with --select. If the file is wrong, use --columns sequence={NO_COLUMN}."
        )
    if count and found[0].kind != "train":
        raise InputError(
            f"it gives {count} pulses, and {found[0]} has none. If that is no pulse number, say so "
            f"with --columns pulses={NO_COLUMN}."
        )
    return found[-1]


def _is_other(*names: str | None) -> bool:
    return any(probe_of(name) not in (None, "sweep") for name in names)


def sequence_of(
    trace: Trace, table: Table, options: ReadOptions, named: int | None, notes: list[str]
) -> PulseSequence:
    """`named` is the pulse number that --pattern found."""
    given = options.sequence.strip().lower() if options.sequence else None
    stated = None if is_set_aside("pulses", options) else table.pulses
    label = _own_label(trace, table, options, given, named is not None or stated is not None)
    name = label[0] if isinstance(label, tuple) else label if isinstance(label, str) else None
    if probe_of(given) == "frequency record" and trace.heading:
        label = name = None  # a record's header may well speak of Ramsey runs
    if name and name not in FAMILIES and not is_any_lock(name):
        try:
            PulseSequence.parse(name)
        except InputError as error:
            raise InputError(f"{table.place(trace.rows[0])}: {error}") from None
    if probe_of(given) == "train" and isinstance(label, int):
        raise InputError(
            f"each of its curves has one pulse number, so it is not {given}. --sequence "
            f"{PulseSequence.parse(given or '').family} takes the spacings from the file."
        )
    count = None if _is_other(name) else _count(label, stated, named)
    if label is not None and trace.heading and trace.heading.strip().replace(".", "").isdecimal():
        notes.append(f"the header {trace.heading!r} is taken as the pulse number")
    elif label == "echo" and trace.heading and only_names_a_signal(trace.heading):
        notes.append(f"the header {trace.heading!r} is taken to mean a Hahn echo")
    if name is None and table.sequence and not is_set_aside("sequence", options):
        if table.may_be_stale and given and (count is not None or given not in FAMILIES):
            is_other = _is_other(given)
            sequence = _other_probe(None, count, given) if is_other else _from_flags(given, count)
            if sequence.with_block_gap(0).name != table.sequence:
                notes.append(f"its metadata say {table.sequence}, and are taken to be stale")
            return sequence
        name = table.sequence
        notes.append(f"the sequence {name} comes from the file's metadata")
    elif label is None and stated is not None:
        notes.append(f"the pulse number {stated} comes from the file")
    if _is_other(name, given):
        return _other_probe(name, count, given)
    return _from_flags(given, count) if name is None else _from_file(name, count, given)


def with_gap(sequence: PulseSequence, gap: float | None) -> PulseSequence:
    if gap is None or sequence.kind not in ("sweep", "train"):
        return sequence
    if sequence.block_gap not in (0, gap):
        raise InputError(f"{sequence} has a gap other than --block-gap. Drop the flag.")
    return sequence.with_block_gap(gap)


def _claims(name: str, sequence: PulseSequence) -> dict[str, bool]:
    """What a file name plainly says of its sequence, and whether `sequence` is that."""
    count, timing, claims = sequence.n_pulses, _timing(sequence.family), {}
    for found in re.finditer(rf"(?<![a-z])(cpmg|udd|pdd)-?{_NUMBER}", name):
        claims[found[0]] = count == int(found[2]) and (count == 1 or timing == found[1])
    for found in re.finditer(rf"(?<![a-z])xy(4|8|16)-{_NUMBER}", name):
        # Some labs count the blocks there, and others the pulses.
        counts = (int(found[1]) * int(found[2]), int(found[2]))
        claims[found[0]] = count in counts and timing == "cpmg"
    sizes = {1, block_size(sequence.family), *map(int, re.findall(r"xy-?(4|8|16)", name))}
    for found in re.finditer(rf"(?<![a-z\d])n=?{_NUMBER}", name):
        if int(found[1]) not in _ISOTOPES:
            claims[found[0].upper()] = any(count == size * int(found[1]) for size in sizes)
    for word in re.findall(r"(?<![a-z])(ramsey|fid|hahn|echo)(?![a-z])", name):
        agrees = count == PulseSequence.parse(word).n_pulses
        if agrees or word != "echo" or not count:  # any sequence with pulses gives an echo
            claims[word] = agrees
    if count > 1 and sequence.family in name and not any(map(str.isdecimal, "".join(claims))):
        return {}  # as in "hahn_vs_cpmg"
    return claims


def _probe_claims(name: str, sequence: PulseSequence) -> dict[str, bool]:
    """As `_claims`, for any kind of probe."""
    if sequence.kind == "sweep":
        return _claims(name, sequence)
    if re.search(_WORDS_OF[sequence.kind], name):
        return {}
    # A train's name may give its longest N, and its signal is a row of echoes.
    is_train = sequence.kind == "train"
    return {
        word: False
        for word in _claims(name, sequence)
        if not is_train or word in ("ramsey", "fid", "hahn")
    }


def check_name(name: str, sequence: PulseSequence, notes: list[str]) -> None:
    """Refuse a curve if its file's name plainly gives sequences, and this is none of them."""
    claims = _probe_claims(name.lower(), sequence)
    if claims and not any(claims.values()):
        raise InputError(
            f"its name says {' and '.join(claims)}, but it would be read as {sequence}. Correct "
            "--sequence, or rename the file if its name is wrong."
        )
    # These are as often a remark on the qubit, or on the rest of the day's work.
    for kind, flag in (("relaxation", "t1"), ("spin lock", "spinlock")):
        found = re.search(_WORDS_OF[kind], name, re.IGNORECASE)
        if found and not claims and sequence.kind != kind:
            notes.append(
                f"its name says {found[0]} (if that is what it holds, use --sequence {flag})"
            )
