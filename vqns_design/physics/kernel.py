"""The attenuation kernel I(z): how a sequence responds to noise with correlation e^{−z|τ|}.

    I(z) = ∫∫_{t1 > t2} y(t1) y(t2) e^{−z(t1 − t2)} dt1 dt2

It is derived in the time domain, by joining stretches of y. Evenly spaced pulses sum as a
geometric series, so their cost does not depend on their number; any other sequence takes one
pass over its pulses.

A π pulse of finite width is a uniform rotation by θ from 0 to π. The noise then acts through
y = cos θ and through a transverse sin θ, which dephases when the pulse is about the qubit's own
axis. I is the sum of both parts, which is exact to second order in the noise.
"""

from collections.abc import Hashable, Sequence
from math import factorial
from typing import NamedTuple, Protocol, Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.jets import Jet, exponentials
from vqns_design.physics.protocols import NO_COHERENCE, SpinLock, Train
from vqns_design.physics.sequences import PulseSequence, block_size

# Elements evaluated at a time: the temporaries of one block stay in the processor's cache.
_BLOCK = 12_000
# Closer to a passband than this many widths of it, the geometric sum takes its stable form.
_RESONANCE = 0.05
# Below this |x|, x − tanh x has lost two digits, and its series is exact to rounding.
_LAG_SERIES_RADIUS = 0.2
# With fewer pulses than this the passband is broad, and the stable form is kept as narrow.
_BROAD_PASSBAND = 5
# (x − tanh x)/x³ in falling powers of x².
_LAG_SERIES = [
    -(4**k) * (4**k - 1) * bernoulli / factorial(2 * k)
    for k, bernoulli in enumerate(
        [-1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510, 43867 / 798], start=2
    )
][::-1]


class _Stretch(NamedTuple):
    """A piece of y(s) on [0, T]."""

    inner: Jet  # I(z) of the piece alone
    head: Jet  # ∫ y e^{−zs} ds: how it meets what came before
    tail: Jet  # ∫ y e^{−z(T − s)} ds: what it hands on
    decay: Jet  # e^{−zT}

    def then(self, later: "_Stretch", sign: float = 1.0) -> "_Stretch":
        """This piece, followed by `later` times a sign of −1, 0 or 1."""
        handed_on, decay = self.tail * later.decay, self.decay * later.decay
        if sign == 0:
            return _Stretch(self.inner, self.head, handed_on, decay)
        head = later.head * sign
        return _Stretch(
            self.inner + later.inner + self.tail * head,
            self.head + self.decay * head,
            handed_on + later.tail * sign,
            decay,
        )


def _free(z: Jet, duration: Array) -> _Stretch:
    decay, phi1, phi2 = exponentials(z * duration)
    edge = phi1 * duration
    return _Stretch(phi2 * duration**2, edge, edge, decay)


def _pulse(z: Jet, width: Array) -> tuple[_Stretch, _Stretch]:
    """The cos θ and sin θ parts of one π pulse."""
    up, down = exponentials(z * width + -1j * np.pi), exponentials(z * width + 1j * np.pi)
    cosine = (up.phi1 + down.phi1) * (width / 2)
    sine = (up.phi1 - down.phi1) * (width / 2j)
    shared, split = (up.phi2 + down.phi2) * (width**2 / 4), sine * (width / (2 * np.pi))
    decay = up.decay * -1
    return (
        _Stretch(shared - split, cosine, cosine * -1, decay),
        _Stretch(shared + split, sine, sine, decay),
    )


def _pair_sum(x: Jet, decay: Jet, count: int | Array, sign: int) -> Jet:
    """Σ (count − m)·r^(m−1) over m = 1 … count − 1, where r = sign·e^{−x} = sign·decay."""
    gap = 1 - decay * sign
    resonant = np.abs(gap.value) * count < _RESONANCE
    gap.value[resonant] = 1
    inverse = gap.inverse()
    whole = decay.power(count) if isinstance(count, int) else (x * count).decay()
    total = (count - (1 - whole * sign**count) * inverse) * inverse
    if resonant.any():
        count = np.broadcast_to(count, resonant.shape)[resonant]
        # At r → 1 both terms diverge and cancel; expand about the nearest resonance instead.
        near, offset = x[resonant], 0.5 if sign < 0 else 0.0
        turns = np.rint(near.value.imag / (2 * np.pi) - offset) + offset
        detuned = near + -2j * np.pi * turns
        one, many = exponentials(detuned), exponentials(detuned * count)
        scale = (one.phi1 * one.phi1).inverse() * count
        total[resonant] = (many.phi2 * count - one.phi2) * scale
    return total


def _repeated(cell: _Stretch, x: Jet, count: int | Array, sign: int) -> Jet:
    """I(z) of `count` cells, each `sign` times the last; x is z times a cell's length."""
    pairs = _pair_sum(x, cell.decay, count, sign)
    return cell.inner * count + cell.head * cell.tail * pairs * sign


def _ideal_cpmg(z: Jet, times: Array, count: int | Array) -> Jet:
    """I = [2N(x − tanh x) − (1 − sech x)²(1 − (−1)^N e^{−zt})]/z², with x = zt/2N.

    Most of a fit's time is spent here, so the slope is written out.
    """
    half_spacing = times / (2 * count)
    x = z.value * half_spacing
    decay = Jet(x, None).decay().value
    square = decay * decay
    gap = 1 + square
    resonant = np.abs(gap) < _RESONANCE / np.maximum(count, _BROAD_PASSBAND)
    inverse = np.reciprocal(gap)
    tanh, dip = (1 - square) * inverse, (1 - decay) ** 2 * inverse
    lag = x - tanh
    small = np.abs(x) < _LAG_SERIES_RADIUS
    if small.any():
        near = x[small]
        near_square = near * near
        lag[small] = near * near_square * np.polyval(_LAG_SERIES, near_square)
    if isinstance(count, int):
        whole = Jet(-square, None).power(count).value
    else:
        whole = Jet(x * (2 * count), None).decay().value * (1 - 2 * (count % 2))
    ends = dip * (1 - whole)
    scale = z.value**-2
    result = Jet((2 * count * lag - dip * ends) * scale, None)
    if z.slope is not None:
        by_time = tanh * (tanh - (1 - dip) * ends * (1 / count)) - dip * dip * whole
        result.slope = by_time * times * scale - result.value * (2 / z.value)
    if resonant.any():
        half = np.broadcast_to(half_spacing, x.shape)[resonant]
        poles = Jet(np.broadcast_to(z.value, x.shape)[resonant], z.slope)
        free = _free(poles, half)
        count = count if isinstance(count, int) else np.broadcast_to(count, x.shape)[resonant]
        result[resonant] = _repeated(free.then(free, -1), poles * (2 * half), count, -1)
    return result


def _cell_and_block(z: Jet, spacing: Array, sequence: PulseSequence) -> tuple[_Stretch, _Stretch]:
    """y over one spacing, and the transverse part over one block of pulse phases."""
    width = np.where(spacing > 0, sequence.pulse_width, 0.0)
    half = _free(z, (spacing - width) / 2)
    cosine, sine = _pulse(z, np.full(1, sequence.pulse_width) if spacing.all() else width)
    cell = half.then(cosine).then(half, -1)
    edge = sine.head * half.decay
    block = blip = _Stretch(sine.inner, edge, edge, cell.decay)
    for sign in sequence.transverse_signs[1 : block_size(sequence.family)]:
        block = block.then(blip, sign)
    return cell, block


def _power(stretch: _Stretch, count: int) -> _Stretch:
    """`count` copies in a row, by doubling."""
    if count == 1:
        return stretch
    half = _power(stretch, count // 2)
    return half.then(half).then(stretch) if count % 2 else half.then(half)


def _with_gaps(z: Jet, times: Array, sequence: PulseSequence) -> Jet:
    """A block has an even number of pulses, so y is +1 in every gap."""
    spacing = np.maximum(times - sequence.total_gap, 0) / sequence.n_pulses
    cell, across = _cell_and_block(z, spacing, sequence)
    along = _power(cell.then(cell, -1), block_size(sequence.family) // 2)
    gap, rest = _free(z, sequence.block_gap * (times > 0)), sequence.n_blocks - 1
    totals = (
        _power(block.then(gap, sign), rest).then(block) for block, sign in ((along, 1), (across, 0))
    )
    return next(totals).inner + next(totals).inner


def _finite_cpmg(z: Jet, times: Array, sequence: PulseSequence) -> Jet:
    count, size = sequence.n_pulses, block_size(sequence.family)
    spacing = times / count
    cell, block = _cell_and_block(z, spacing, sequence)
    across = _repeated(block, z * (spacing * size), count // size, -1 if size == 1 else 1)
    return _repeated(cell, z * spacing, count, -1) + across


def _pulse_by_pulse(z: Jet, times: Array, sequence: PulseSequence) -> Jet:
    width = np.where(times > 0, sequence.pulse_width, 0.0)
    pulse = _pulse(z, width) if sequence.pulse_width else None
    transverse = sequence.transverse_signs
    total = memory = across = z * np.zeros_like(times)
    for index, interval in enumerate(sequence.intervals):
        is_last = index == sequence.n_pulses
        free = _free(z, interval * times - width * (0.5 if index == 0 or is_last else 1.0))
        # `memory` is the past as the present sign of y sees it, so each pulse negates it.
        total = total + free.inner + memory * free.head
        memory = memory * free.decay + free.tail
        if pulse and not is_last:
            cosine, sine = pulse
            across = across * free.decay
            total = total + cosine.inner + memory * cosine.head
            total = total + sine.inner * transverse[index] ** 2
            total = total + across * sine.head * transverse[index]
            memory = memory * cosine.decay + cosine.tail
            across = across * sine.decay + sine.tail * transverse[index]
        memory = memory * -1
    return total


def _train_with_gaps(z: Jet, times: Array, train: Train) -> Jet:
    counts, total = train.pulses_at(times), z * np.zeros_like(times)
    for count in np.unique(counts[counts > 0]):
        member = _evaluate(z, train.times_of([count]), train.member(count))
        total = total + member * (counts == count)
    return total


def _trains(z: Jet, times: Array, spacings: Array, train: Train) -> Jet:
    """Trains like `train`, but each point has a spacing of its own."""
    size = train.n_pulses
    blocks = np.rint(times / (size * spacings))
    counts = size * blocks
    if not train.pulse_width:
        return _ideal_cpmg(z, counts * spacings, np.maximum(counts, 1))
    cell, block = _cell_and_block(z, spacings, train)
    across = _repeated(block, z * (spacings * size), blocks, -1 if size == 1 else 1)
    return _repeated(cell, z * spacings, counts, -1) + across


def _spin_locks(z: Jet, times: Array, rabi: Array) -> Jet:
    """To second order, the drive shifts the FID's filter to ±Ω."""
    return (_free(z + -1j * rabi, times).inner + _free(z + 1j * rabi, times).inner) * 0.5


def likeness(sequence: PulseSequence) -> Hashable | None:
    """Equal for sequences that `Sweep.joined` can take together; None for one that it cannot."""
    if sequence.kind not in ("train", "spin lock") or sequence.block_gap:
        return None
    return sequence.kind, sequence.family, sequence.pulse_width


def _setting(sequence: PulseSequence) -> float:
    """What alike sequences differ in."""
    if isinstance(sequence, Train):
        return sequence.spacing
    return sequence.rabi if isinstance(sequence, SpinLock) else 0.0


def _evaluate(z: Jet, times: Array, sequence: PulseSequence, settings: Array | None = None) -> Jet:
    if settings is not None and isinstance(sequence, Train):
        return _trains(z, times, settings, sequence)
    if settings is not None:
        return _spin_locks(z, times, settings)
    if isinstance(sequence, Train):
        return _train_with_gaps(z, times, sequence)
    if sequence.kind == "relaxation":
        return z * np.zeros_like(times)
    if sequence.kind == "frequency record":
        raise InputError(NO_COHERENCE)
    if sequence.n_pulses == 0:
        return _free(z, times).inner
    if sequence.block_gap:
        return _with_gaps(z, times, sequence)
    if not sequence.has_cpmg_timing:
        return _pulse_by_pulse(z, times, sequence)
    if sequence.pulse_width:
        return _finite_cpmg(z, times, sequence)
    return _ideal_cpmg(z, times, sequence.n_pulses)


class Probe(Protocol):
    """Anything that responds linearly to noise, at P points."""

    def kernel(self, z: Array, *, slope: bool = False) -> Jet:
        """I(z) in s², and dI/dz if asked for, with shape z.shape + (P,). Re z ≥ 0, z ≠ 0."""


class Sweep:
    """One sequence at the total `times` (s), which may have any shape."""

    def __init__(self, sequence: PulseSequence, times: Array) -> None:
        self._sequence, self._times = sequence, np.ravel(times)
        sequence.check_times(self._times)
        self._settings = (
            np.full(len(self._times), _setting(sequence)) if likeness(sequence) else None
        )

    @classmethod
    def joined(cls, curves: Sequence[tuple[PulseSequence, Array]]) -> Self:
        """The points of (sequence, times) `curves` of one `likeness`, evaluated in one pass."""
        whole, parts = cls(*curves[0]), [cls(*curve) for curve in curves]
        whole._times = np.concatenate([part._times for part in parts])
        whole._settings = np.concatenate([np.asarray(part._settings) for part in parts])
        return whole

    def kernel(self, z: Array, *, slope: bool = False) -> Jet:
        """See Probe."""
        poles = np.asarray(z, dtype=complex).reshape(-1, 1)
        values = np.empty((len(poles), len(self._times)), dtype=complex)
        slopes = np.empty_like(values) if slope else None
        unit = np.ones(1) if slope else None
        for start in range(0, len(self._times), _BLOCK):
            columns = slice(start, start + _BLOCK)
            times = self._times[columns]
            settings = None if self._settings is None else self._settings[columns]
            step = _BLOCK // len(times)
            for row in range(0, len(poles), step):
                rows = slice(row, row + step)
                block = _evaluate(Jet(poles[rows], unit), times, self._sequence, settings)
                values[rows, columns] = block.value
                if slopes is not None:
                    slopes[rows, columns] = block.slope
        shape = (*np.shape(z), len(self._times))
        return Jet(values.reshape(shape), None if slopes is None else slopes.reshape(shape))
