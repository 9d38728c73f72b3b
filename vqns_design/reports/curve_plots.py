"""The terminal's chart of one curve with its fit, over its residuals."""

import numpy as np
from rich.console import Group

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.reports.charts import Chart
from vqns_design.reports.kinds import is_record
from vqns_design.reports.raster import Layer

# A floor that is further below a periodogram is not worth the room.
_FLOOR_REACH = 10
# Residuals are shown out to this many errors or more, on this share of the lines or more.
_LEAST_REACH, _RESIDUAL_SHARE, _LEAST_RESIDUAL_LINES = 3.0, 0.25, 3
_LEAST_LINES = 4
# Times that span this ratio are drawn on a logarithmic axis, if half lie in this share of it.
_WIDE_SWEEP, _CROWDED_SHARE = 30, 0.15
_LEGEND = {"point": "data", "fit": "fit"}


def _residual_chart(above: Chart, x: Array, scores: Array, height: int) -> Chart:
    reach, span = max(_LEAST_REACH, float(np.ceil(np.abs(scores).max()))), np.array(above.x_range)
    layers = [Layer("zero", span, 0 * span), Layer("point", x, scores)]
    return Chart(
        above.x_range, (-reach, reach), layers, above.x_name, height, above.log_x, log_y=False,
        y_name=["", "residual/error"],
    )  # fmt: skip


def _record_chart(estimate: Estimate, index: int) -> tuple[Chart, Array]:
    fit = estimate.periodogram(index)
    shown = np.concatenate([fit.power, fit.model])
    limits = np.clip(fit.floor.min(), shown.min() / _FLOOR_REACH, shown.min()), shown.max()
    layers = [
        Layer("zero", fit.omega, fit.floor),
        Layer("fit", fit.omega, fit.model),
        Layer("point", fit.omega, fit.power),
    ]
    chart = Chart((fit.omega[0], fit.omega[-1]), limits, layers, "frequency")
    chart.y_name, chart.legend = ["S (1/s)"], _LEGEND | {"zero": "white floor"}
    return chart, fit.omega


def _decay_chart(estimate: Estimate, index: int) -> tuple[Chart, Array]:
    curve, times = estimate.measurements[index], estimate.plotting_times(index)
    first, last = curve.times.min(), curve.times.max()
    model = estimate.fitted_signal(index, times)
    limits = min(model.min(), curve.coherence.min()), max(model.max(), curve.coherence.max())
    layers = [Layer("fit", times, model), Layer("point", curve.times, curve.coherence)]
    if curve.signal != "raw" and limits[0] < 0:
        layers.insert(0, Layer("zero", times, 0 * times))
    is_log = 0 < _WIDE_SWEEP * first < last and np.median(curve.times) < _CROWDED_SHARE * last
    chart = Chart((first, last), limits, layers, "total time", log_x=is_log, log_y=False)
    is_coherence = curve.signal == "coherence" and curve.sequence.kind in ("sweep", "train")
    chart.y_name, chart.legend = ["coherence" if is_coherence else "signal"], _LEGEND
    return chart, curve.times


def curve_chart(estimate: Estimate, index: int, lines: int = 16) -> Group:
    """One curve with its fit, or a record's periodogram, in so many `lines` in all."""
    draw = _record_chart if is_record(estimate.measurements[index].sequence) else _decay_chart
    chart, x = draw(estimate, index)
    # An odd number, so that zero has a row of its own.
    height = max(int(_RESIDUAL_SHARE * lines), _LEAST_RESIDUAL_LINES) | 1
    residuals = _residual_chart(chart, x, estimate.residuals(index), height)
    chart.x_name, chart.height = None, max(lines - 2 - height, _LEAST_LINES)
    return Group(chart, "", residuals)
