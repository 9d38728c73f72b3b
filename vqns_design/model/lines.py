"""The shapes of a free line in the spectrum."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.block import Context, Role
from vqns_design.model.component import NARROW, Kind
from vqns_design.physics import lorentzians
from vqns_design.physics.lorentzians import line_attenuations, line_jacobians
from vqns_design.physics.nuclei import larmor_density

LOG_AREA, LOG_CENTER, LOG_WIDTH, ATANH_TAIL = range(4)
# The area and half width of a narrow compact line, over those of its positive Lorentzian.
_COMPACT_AREA, _COMPACT_WIDTH = 1 - 0.5**0.5, 0.7494


def line_values(area: float, center: float, width: float, tail: float) -> Array:
    """The parameters of a line with area B·c in 1/s², and centre and half width in rad/s."""
    return np.append(np.log([area, center, width]), np.arctanh(tail))


def _log_slopes(lines: Array, probes: Probes) -> Array:
    """∂χ/∂(ln B, ln d, ln c, atanh s) of (n, 4) Lorentzians."""
    height, center, width, tail = lines.T
    return line_jacobians(lines, probes) * np.c_[height, center, width, 1 - tail**2][..., None]


class Line(Kind):
    """A Lorentzian with a fitted tail. Its parameters are those of `line_values`."""

    name, family, role = "lorentzian", "line", Role.ATTENUATION
    # A trial line is within a factor of 10 in area and 4 in width of where its fit ends.
    spreads = np.array([2.5, 1.0, 1.5, 1.0])
    floating = np.isin(np.arange(4), [LOG_AREA, LOG_CENTER])

    def _main(self, values: Array) -> Array:
        area, center, width = np.exp(values[:, [LOG_AREA, LOG_CENTER, LOG_WIDTH]]).T
        return np.c_[area / width, center, width, np.tanh(values[:, ATANH_TAIL])]

    def lorentzians(self, values: Array) -> Array:
        pairs = super().lorentzians(values)
        pairs[:, 0] = self._main(values)
        return pairs

    def effect(self, values: Array, probes: Probes) -> Array:
        return line_attenuations(self._main(values), probes)

    def linearise(self, values: Array, probes: Probes) -> tuple[Array, Array]:
        slopes = self._slopes_at_constant_height(values, probes)
        slopes[:, LOG_WIDTH] -= slopes[:, LOG_AREA]
        return slopes[:, LOG_AREA], slopes

    def _slopes_at_constant_height(self, values: Array, probes: Probes) -> Array:
        return _log_slopes(self._main(values), probes)

    def place(self, values: Array) -> tuple[float, float]:
        return float(np.exp(values[LOG_CENTER])), float(np.exp(values[LOG_WIDTH]))

    def price(self, values: Array, context: Context) -> float:
        """Where the field is known, a narrow line is as likely a nuclear one as anything else."""
        (center, width), field = self.place(values), context.settings.field
        price = self.rarity + self._harmonic_price(values, context)
        if field and width < NARROW * center:
            anywhere = 1 / (np.sqrt(2 * np.pi) * self.spreads[LOG_CENTER])
            price -= np.log1p(larmor_density(center, width, field) / anywhere)
        return float(price)


class SlowBath(Line):
    """Drift far below the comb. With its tail fixed at 1 it can dephase an FID or an echo, and
    yet leave nothing in the band."""

    name = "slow bath"

    def _main(self, values: Array) -> Array:
        lines = super()._main(values)
        lines[:, lorentzians.TAIL] = 1
        return lines


class CompactLine(Line):
    """A Lorentzian less one √2 times as wide, so that their wings cancel. It is close to a
    Gaussian, as inhomogeneously broadened lines are, and still has χ in closed form."""

    name = "compact line"

    def lorentzians(self, values: Array) -> Array:
        main = self._main(values) * [_COMPACT_WIDTH / _COMPACT_AREA, 1, 1 / _COMPACT_WIDTH, 1]
        height, center, width, tail = main.T
        # Keeping c² + d² the same in both keeps their difference positive at every frequency.
        u = 1 / (1 + (width / center) ** 2)
        wider = np.c_[-height / (1 + u), center * np.sqrt(u), width * np.sqrt(1 + u), tail]
        return np.stack([main, wider], axis=1)

    def effect(self, values: Array, probes: Probes) -> Array:
        return line_attenuations(self.lorentzians(values), probes).sum(1)

    def _slopes_at_constant_height(self, values: Array, probes: Probes) -> Array:
        pairs = self.lorentzians(values)
        both = _log_slopes(pairs.reshape(-1, 4), probes)
        main, wider = both[::2], both[1::2]
        u = np.divide(*pairs[:, ::-1, lorentzians.CENTER].T)[:, None] ** 2
        by_width = wider[:, LOG_WIDTH] - 2 * wider[:, LOG_AREA]
        by_u = (1 - u) * (wider[:, LOG_CENTER] + u / (1 + u) * by_width)
        wider[:, LOG_CENTER] += by_u
        wider[:, LOG_WIDTH] -= by_u
        return main + wider


class PaperLine(Kind):
    """The paper's basis function, whose parameters are B, d and c themselves. It has no prior."""

    name, family, role = "paper line", "line", Role.ATTENUATION

    def lorentzians(self, values: Array) -> Array:
        pairs = super().lorentzians(values)
        pairs[:, 0] = values
        return pairs

    def effect(self, values: Array, probes: Probes) -> Array:
        return line_attenuations(values, probes)

    def linearise(self, values: Array, probes: Probes) -> tuple[Array, Array]:
        slopes = line_jacobians(values, probes)
        return values[:, [lorentzians.HEIGHT]] * slopes[:, lorentzians.HEIGHT], slopes

    def place(self, values: Array) -> tuple[float, float]:
        return float(values[lorentzians.CENTER]), float(values[lorentzians.WIDTH])


LORENTZIAN, SLOW_BATH, COMPACT_LINE, PAPER_LINE = Line(), SlowBath(), CompactLine(), PaperLine()
