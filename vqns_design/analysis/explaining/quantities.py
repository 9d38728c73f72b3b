"""The table of an explanation's parameters, in the library's units and in the lab's."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vqns_design.analysis.explaining.components import (
    NoiseComponent,
    is_unfixed,
    positive_interval,
)
from vqns_design.analysis.sources import Source
from vqns_design.errors import InputError
from vqns_design.inference.intervals import Interval
from vqns_design.physics.couplings import ELECTRON, Coupling, nv_depth
from vqns_design.units import format_frequency

if TYPE_CHECKING:
    from vqns_design.analysis.explaining.explanation import Explanation

_UNITS = {"exponent": "", "correlation_time": "s", "rate": "1/s"}
# The sizes that a coupling turns into a field, a flux or an energy.
_SHIFTS = {"lorentzian": "coupling", "line": "rms_amplitude"}
_SHIFTS |= {"fluctuator": "coupling", "tone": "amplitude"}
# An interval this wide does not tell 1/f from the tail of a Lorentzian, nor from white noise.
_UNFIXED_EXPONENT = 1.8
_ONE_HERTZ = math.tau
# In 1/m³. Oils, water and polymers lie about 6e28, so this much less or more is a slip of the unit.
_PROTON_DENSITIES = (1e24, 1e31)


class Quantity(NamedTuple):
    """One number of a `component`, with its 90% interval. An amplitude holds at a `frequency` in
    rad/s. The `remark` is "extrapolated", "upper bound", "not fixed" by the data, or empty."""

    component: str
    name: str
    interval: Interval
    unit: str
    frequency: float | None = None
    remark: str = ""


def _shift(row: Quantity, coupling: Coupling) -> Quantity:
    interval = Interval(*coupling.rms(np.array(row.interval)).tolist())
    return row._replace(interval=interval, unit=coupling.rms_unit)


def _rows(
    label: str, kind: str, parameters: dict[str, Interval], coupling: Coupling | None
) -> Iterator[Quantity]:
    for name, interval in parameters.items():
        if name == "exponent":
            remark = "not fixed" * (interval.high - interval.low > _UNFIXED_EXPONENT)
        else:
            # A bath's coupling slides with its correlation time.
            judged = parameters.get("correlation_time", interval)
            remark = "not fixed" * (judged.low > 0 and is_unfixed(judged))
        yield (row := Quantity(label, name, interval, _UNITS.get(name, "rad/s"), None, remark))
        if coupling and name == _SHIFTS.get(kind):
            yield _shift(row, coupling)


def _amplitudes(
    component: NoiseComponent,
    coupling: Coupling | None,
    at: float | None,
    explanation: "Explanation",
) -> Iterator[Quantity]:
    probed, is_bound = explanation.spectrum.scale.band, explanation.is_upper_bound(component)

    def row(omega: float, unit: Coupling | None) -> Quantity:
        draws, is_flat = component.amplitudes(omega), component.kind == "white"
        interval = positive_interval(unit.density(draws) if unit else draws)
        remark = "upper bound" * is_bound or "not fixed" * is_unfixed(positive_interval(draws))
        remark = remark if is_flat or probed[0] <= omega <= probed[1] else "extrapolated"
        name = unit.density_unit if unit else "1/s"
        return Quantity(
            component.label, "amplitude", interval, name, None if is_flat else omega, remark
        )

    yield row(omega := at or component.frequency, None)
    if coupling:
        yield row(omega, coupling)
        if coupling.cause != "field" and component.kind == "power law" and not at:
            yield row(_ONE_HERTZ, coupling)


def _depth(
    explanation: "Explanation", coupling: Coupling | None, density: float, angle: float
) -> Quantity:
    if not _PROTON_DENSITIES[0] < density < _PROTON_DENSITIES[1]:
        raise InputError(
            f"{density:g} protons in a cubic metre is no real layer. Immersion oil has about 6e28, "
            "which is 60/nm3."
        )
    if coupling and coupling.cause != "field":
        raise InputError("A depth needs the coupling to a field, such as --coupling electron.")
    if not explanation.model.context.settings.field:
        raise InputError("A depth needs the magnetic field, to find the 1H line. Set --field.")
    if not (lines := [c for c in explanation.components if "1H" in c.nuclei]):
        raise InputError(
            "There is no 1H line, so there is no depth. Check --field, or measure where protons "
            "precess."
        )
    shift = np.sqrt(sum(line.draws["rms_amplitude"] ** 2 for line in lines))
    depths = nv_depth(shift / (coupling.slope if coupling else ELECTRON), density, angle)
    return Quantity(lines[0].label, "NV depth", positive_interval(1e9 * depths), "nm")


def _label(source: Source) -> str:
    name = f"{source.nucleus} {source.kind}" if source.nucleus else source.kind
    return f"{name} at {format_frequency(source.frequency)}" if source.frequency else name


def quantities(
    explanation: "Explanation",
    coupling: Coupling | None,
    at: float | None,
    proton_density: float | None,
    nv_angle: float,
) -> list[Quantity]:
    """See `Explanation.quantities`."""
    if at is not None and not 0 < at < math.inf:
        raise InputError(f"Amplitudes need a frequency above 0, such as 1MHz, not {at:g} rad/s.")
    rows, estimate = list[Quantity](), explanation.estimate
    for component in explanation.components:
        own = {k: v for k, v in component.parameters.items() if k != "amplitude"}
        rows += _rows(component.label, component.kind, own, coupling)
        if component.kind != "line":
            rows += _amplitudes(component, coupling, at, explanation)
    if proton_density is not None:
        depth = _depth(explanation, coupling, proton_density, nv_angle)
        last = max(k for k, row in enumerate(rows) if row.component == depth.component)
        rows.insert(last + 1, depth)
    # Where a power law ends and static noise begins is anyone's guess.
    if (static := explanation.static_noise) and explanation.components[0].kind != "power law":
        rows += _rows("static noise", "line", {"rms_amplitude": static}, coupling)
    for source in estimate.sources:
        own = {k: v for k, v in source.parameters.items() if k != "larmor"}
        rows += _rows(_label(source), source.kind, own, coupling)
    if estimate.t1 and estimate.dataset.rough_t1:
        rows.append(Quantity("relaxation", "T1", estimate.t1, "s"))
    return rows
