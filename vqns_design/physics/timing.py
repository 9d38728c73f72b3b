"""When the sign y(t) flips, for many points at once. Pulses count as instants at their centres."""

from typing import NamedTuple

from vqns_design.arrays import Array


class Free(NamedTuple):
    """No pulse, for total `times` (P,) in seconds."""

    times: Array


class Periodic(NamedTuple):
    """CPMG timing: at each point a number of `pulses` (P,), 0 or more, and half their spacing."""

    pulses: Array
    half_spacings: Array


class Irregular(NamedTuple):
    """The free `intervals` (N + 1, P) in seconds."""

    intervals: Array


class Locked(NamedTuple):
    """A steady drive for `times` (P,) in seconds, at the Rabi frequencies `rabi` (P,) in rad/s."""

    times: Array
    rabi: Array


Timing = Free | Periodic | Irregular | Locked
