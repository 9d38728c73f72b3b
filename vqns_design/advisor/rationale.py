"""Why an experiment is suggested, as numbers. Frequencies are in rad/s."""

from typing import NamedTuple


class Probing(NamedTuple):
    """It narrows S over a `band`, where ln S has a `spread` (None outside the target) that makes
    up `variance_share` of the target's variance."""

    band: tuple[float, float]
    worthwhile: bool
    spread: float | None = None
    variance_share: float = 0.0


class DecidesAlias(NamedTuple):
    """Some runs put a line at `center`, and others at its `rivals`."""

    center: float
    rivals: tuple[float, ...]


class TestsLine(NamedTuple):
    """Only harmonics have seen a line. Pulses at `spacing` seconds meet it directly."""

    center: float
    rivals: tuple[float, ...]
    spacing: float


class TellsKind(NamedTuple):
    """What lies at `center` may be of one `kind` or of a `rival` one: a spin, a tone or a line."""

    center: float
    kind: str
    rival: str


class FixesT1(NamedTuple):
    """Relaxation acts as white noise does, so S is known no better than T1."""


Settling = DecidesAlias | TestsLine | TellsKind
Rationale = Probing | Settling | FixesT1
