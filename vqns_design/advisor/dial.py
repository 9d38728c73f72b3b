"""Times as a lab types them: in the axis and the unit of its own files."""

from typing import Literal, NamedTuple

from vqns_design.physics.axes import Axis


class PlainSweep(NamedTuple):
    """x = `start`, start + `step`, … for `points` values, in `unit`.

    `axis` says what x is; "pulses" counts those of a train, and has no unit. A point's time is
    that of x plus `offset` seconds.
    """

    axis: Axis | Literal["pulses"]
    unit: str
    start: float
    step: float
    points: int
    offset: float = 0.0
