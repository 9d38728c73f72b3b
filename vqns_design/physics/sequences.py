"""Where the π pulses of a sequence sit, and about which axes they turn."""

import re
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array
from vqns_design.errors import InputError
from vqns_design.quantities import converting, in_seconds
from vqns_design.units import format_time, parse_time

ProbeKind = Literal["sweep", "train", "spin lock", "relaxation", "frequency record"]

# Ten times the longest trains in use; a larger number is a slip that would exhaust the memory.
MAX_PULSES = 100_000
# Pulses that touch exactly must not be refused for the rounding of floats.
_ROUNDING = 1e-9

# One block of pulse phases in quarter turns; 0 is the axis along which the qubit is prepared.
_XY8 = (0, 1, 0, 1, 1, 0, 1, 0)
PHASE_BLOCKS = {"xy4": (0, 1, 0, 1), "xy8": _XY8, "xy16": _XY8 + tuple(q + 2 for q in _XY8)}
FAMILIES = ("cpmg", "udd", "pdd", *PHASE_BLOCKS)
_ALIASES = {"fid": 0, "ramsey": 0, "echo": 1, "hahn": 1, "se": 1, "hahnecho": 1, "spinecho": 1}


@dataclass(frozen=True)
class PulseSequence:
    """A train of π pulses between two π/2 pulses. Build one with `parse`, `of` or `custom`.

    `pulse_width` is the length of one rectangular π pulse in seconds; 0 means ideal pulses.
    Pulses are centred on their positions, and the total time includes them.
    `block_gap` is the seconds that an XY sequence waits between its blocks, beyond the pulse
    spacing. The total time includes these too. `positions` and `intervals` leave them out, and
    `intervals_at` has them.
    """

    family: str
    n_pulses: int
    pulse_width: float = 0.0
    custom_positions: tuple[float, ...] = ()
    block_gap: float = 0.0
    custom_phases: str = field(default="cpmg", kw_only=True, repr=False)
    kind: ClassVar[ProbeKind] = "sweep"
    """"sweep" is a fixed number of pulses over a swept time. The others are in `protocols`."""

    @classmethod
    def _named(cls, text: str) -> "PulseSequence | None":
        """For a subclass: the one that `text` names, if it is of its kind."""
        return None

    @classmethod
    def parse(cls, name: str) -> "PulseSequence":
        """fid|ramsey, echo|hahn|se, cpmgN, uddN, pddN, xy4-K, xy8-K, xy16-K, custom:0.2,0.7.

        Args:
            name: One of those, in any case, with N pulses or K blocks. A gap between XY blocks
                follows a plus sign, as in xy8-4+40ns, and custom:xy4:0.1,0.4,0.6,0.9 has XY
                phases. The other probes are a train at a fixed spacing (cpmg@2us, xy8@206us), a
                spin lock (spinlock@1.5MHz), t1 and record.
        """
        for protocol in PulseSequence.__subclasses__():
            if found := protocol._named(str(name).strip()):
                return found
        text = str(name).strip().lower()
        if (count := _ALIASES.get(re.sub(r"[-_ ]", "", text))) is not None:
            return cls.of("cpmg", count)
        if match := re.fullmatch(r"(xy[^+]*?)\s*\+(.+)", text):
            return cls.parse(match[1]).with_block_gap(parse_time(match[2]))
        if match := re.fullmatch(r"(cpmg|udd|pdd)[-_ ]?0*([1-9]\d{0,11})", text):
            return cls.of(match[1], int(match[2]))
        if match := re.fullmatch(r"(xy4|xy8|xy16)[-_ ]0*([1-9]\d{0,11})", text):
            return cls.of(match[1], int(match[2]) * len(PHASE_BLOCKS[match[1]]))
        if text.startswith("custom:"):
            phases, _, positions = text.removeprefix("custom:").rpartition(":")
            return cls.custom(positions.split(","), phases or "cpmg")
        if text in PHASE_BLOCKS:
            size = len(PHASE_BLOCKS[text])
            raise InputError(
                f"The sequence {name!r} does not say how many blocks it has. Write {text}-1 "
                f"for {size} pulses, {text}-4 for {4 * size}, and so on."
            )
        raise InputError(
            f"Unknown sequence {name!r}. Use fid, echo, cpmgN, uddN or pddN (N ≥ 1 pulses, "
            "such as cpmg8), xy4-K, xy8-K or xy16-K (K blocks), custom:0.2,0.7, a train such as "
            "cpmg@2us, spinlock@1.5MHz, t1 or record."
        )

    @classmethod
    def of(cls, family: str, n_pulses: int) -> "PulseSequence":
        """The member of a family with `n_pulses` pulses: 0 is the FID and 1 the echo.

        Args:
            family: "cpmg", "udd", "pdd", "xy4", "xy8" or "xy16".
            n_pulses: The number of π pulses; for an XY family, whole blocks of them.
        """
        if family not in FAMILIES:
            raise InputError(f"Unknown sequence family {family!r}. Use {', '.join(FAMILIES)}.")
        if not isinstance(n_pulses, Integral) or not 0 <= n_pulses <= MAX_PULSES:
            raise InputError(
                f"The pulse number must be a whole number from 0 to {MAX_PULSES:,}, "
                f"not {n_pulses!r}."
            )
        if n_pulses <= 1:
            return PulseSequence("cpmg", int(n_pulses))
        if n_pulses % (size := block_size(family)):
            raise InputError(
                f"{family} comes in blocks of {size} pulses, and {n_pulses} is not a multiple. "
                f"Use cpmg{n_pulses}, which has the same timing."
            )
        return PulseSequence(family, int(n_pulses))

    @classmethod
    def custom(cls, positions: ArrayLike, phases: str = "cpmg") -> "PulseSequence":
        """Pulses centred at the given fractions of the total time.

        Args:
            positions: Increasing fractions strictly between 0 and 1, with shape (pulses,).
            phases: The family whose pulse axes it repeats: "cpmg", "xy4", "xy8" or "xy16".
        """
        centers = np.atleast_1d(finite_array(positions, "pulse positions"))
        if centers.ndim != 1 or (np.diff(np.concatenate([[0], centers, [1]])) <= 0).any():
            raise InputError(
                "Pulse positions are fractions of the total time: they must increase and lie "
                f"strictly between 0 and 1, not {np.array2string(centers, threshold=8)}."
            )
        if centers.size > MAX_PULSES:
            raise InputError(f"A sequence can have at most {MAX_PULSES:,} pulses.")
        if centers.size == 0:
            return cls.of("cpmg", 0)
        if phases not in ("cpmg", *PHASE_BLOCKS) or centers.size % block_size(phases):
            raise InputError(
                f"{centers.size} pulses cannot have the phases {phases!r}. Use cpmg, or whole "
                f"blocks of {', '.join(PHASE_BLOCKS)}."
            )
        places = tuple(centers.tolist())
        return PulseSequence("custom", centers.size, custom_positions=places, custom_phases=phases)

    def with_pulse_width(self, seconds: float | str) -> "PulseSequence":
        """The same sequence played with π pulses of finite length.

        Args:
            seconds: The length of one rectangular π pulse; 0 means ideal pulses.
        """
        width = finite_array(in_seconds(seconds, "the pulse width"), "the pulse width")
        if width.ndim or width < 0:
            raise InputError(f"The pulse width must be 0 or more seconds, not {seconds!r}.")
        return replace(self, pulse_width=float(width) if self.n_pulses else 0.0)

    def with_block_gap(self, seconds: float | str) -> "PulseSequence":
        """The same XY sequence with a wait between its blocks.

        Args:
            seconds: What is added to the pulse spacing between one block and the next.
        """
        gap = finite_array(in_seconds(seconds, "the block gap"), "the block gap")
        if gap.ndim or gap < 0:
            raise InputError(f"The block gap must be 0 or more seconds, not {seconds!r}.")
        if gap and self.family not in PHASE_BLOCKS and self.n_pulses > 1:
            raise InputError(f"{self} has no blocks. A block gap needs xy4, xy8 or xy16.")
        return replace(self, block_gap=float(gap) if self.n_blocks > 1 else 0.0)

    @property
    def n_blocks(self) -> int:
        """How often an XY sequence repeats its phases; 1 for any other."""
        return self.n_pulses // block_size(self.family) if self.family in PHASE_BLOCKS else 1

    @property
    def total_gap(self) -> float:
        """The seconds of the total time that are spent between blocks."""
        return (self.n_blocks - 1) * self.block_gap

    @property
    def name(self) -> str:
        """The text that `parse` reads back."""
        if self.family == "custom":
            phases = "" if self.custom_phases == "cpmg" else f"{self.custom_phases}:"
            return f"custom:{phases}" + ",".join(map(repr, self.custom_positions))
        if self.n_pulses <= 1:
            return ("fid", "echo")[self.n_pulses]
        if self.family in PHASE_BLOCKS:
            gap = f"+{self.block_gap!r}s" if self.block_gap else ""
            return f"{self.family}-{self.n_blocks}{gap}"
        return f"{self.family}{self.n_pulses}"

    def __str__(self) -> str:
        if self.block_gap:
            return f"{self.with_block_gap(0)}+{format_time(self.block_gap).replace(' ', '')}"
        return f"custom({self.n_pulses})" if self.family == "custom" else self.name

    @property
    def has_cpmg_timing(self) -> bool:
        """Whether the pulses are evenly spaced, with half a spacing at each end."""
        is_even = self.family not in ("udd", "pdd", "custom") and not self.block_gap
        return self.n_pulses > 0 and is_even

    @property
    def positions(self) -> Array:
        """Pulse centres as fractions of the total time."""
        count = self.n_pulses
        index = np.arange(1, count + 1)
        if self.family == "custom":
            return np.array(self.custom_positions)
        if self.family == "udd":
            return np.sin(index * np.pi / (2 * count + 2)) ** 2
        if self.family == "pdd":
            return index / (count + 1)
        return (index - 0.5) / max(count, 1)

    @property
    def phases(self) -> Array:
        """Each pulse's axis in radians, from the axis along which the qubit is prepared."""
        family = self.custom_phases if self.family == "custom" else self.family
        return np.resize(PHASE_BLOCKS.get(family, (0,)), self.n_pulses) * (np.pi / 2)

    @property
    def transverse_signs(self) -> Array:
        """The sign with which noise during each pulse tips the qubit off its prepared axis."""
        along_state = np.rint(np.cos(self.phases))
        earlier = np.cumsum(np.abs(along_state)) - np.abs(along_state)
        return along_state * (1 - 2 * (earlier % 2))

    @property
    def intervals(self) -> Array:
        """Start to first pulse, pulse to pulse, and last pulse to end, as fractions."""
        return np.diff(np.concatenate([[0.0], self.positions, [1.0]]))

    def intervals_at(self, times: Array) -> Array:
        """Those intervals in seconds, with any block gaps: shape (pulses + 1, P).

        Args:
            times: Total times in seconds, with shape (P,).
        """
        gaps = np.zeros(self.n_pulses + 1)
        gaps[block_size(self.family) : -1 : block_size(self.family)] = self.block_gap
        paced = np.maximum(times - self.total_gap, 0)
        return np.outer(self.intervals, paced) + np.outer(gaps, times > 0)

    @property
    def tightest_spacing(self) -> float:
        """The least centre-to-centre spacing as a fraction; an end interval counts double."""
        if self.n_pulses == 0 or self.has_cpmg_timing:
            return 1 / max(self.n_pulses, 1)
        gaps = self.intervals
        gaps[[0, -1]] *= 2
        return float(gaps.min())

    @property
    def shortest_time(self) -> float:
        """The least total time at which the pulses do not overlap."""
        return self.pulse_width / self.tightest_spacing + self.total_gap

    def pulses_at(self, times: ArrayLike) -> Array:
        """The number of π pulses at total `times` (s, any shape)."""
        return np.full(np.shape(times), float(self.n_pulses))

    @converting(times=in_seconds)
    def passband(self, times: ArrayLike) -> Array:
        """Roughly where the filter peaks at each total time, in rad/s (1/t for the FID).

        Args:
            times: Total times in seconds, of any shape; the result has the same.
        """
        return max(np.pi * self.n_pulses, 1.0) / np.asarray(times, dtype=float)

    def is_too_short(self, times: Array) -> Array:
        """Whether the pulses would overlap at each time.

        Args:
            times: Total times in seconds, of any shape; the result has the same.
        """
        return (times > 0) & (times < self.shortest_time * (1 - _ROUNDING))

    def check_times(self, times: Array) -> None:
        """Refuse total times so short that the pulses would overlap.

        Args:
            times: Total times in seconds, as an array of any shape.
        """
        shortest = self.shortest_time
        too_short = times[self.is_too_short(times)]
        if too_short.size and too_short.min() < self.total_gap:
            raise InputError(
                f"The gaps of {self} alone take longer than its total time of "
                f"{format_time(too_short.min())}. Check the gap, the time unit and the time axis."
            )
        if too_short.size:
            raise InputError(
                f"The {format_time(self.pulse_width)} pulses of {self} overlap at a total time "
                f"of {format_time(too_short.min())}; they need {format_time(shortest)}. "
                "Check the pulse width, the time unit and the time axis."
            )


def block_size(family: str) -> int:
    """The number of pulses that a family repeats as a unit."""
    return len(PHASE_BLOCKS.get(family, (0,)))


def as_sequence(sequence: PulseSequence | str) -> PulseSequence:
    """Let callers give a sequence by its name."""
    return sequence if isinstance(sequence, PulseSequence) else PulseSequence.parse(sequence)
