"""How results show themselves in a notebook.

Users expect `estimate.plot()`, while all drawing and wording belongs to reports/, far above the
results. This module is the one declared exception to the order of imports. Its imports wait for a
call, so that nothing here loads matplotlib or xarray, and nothing in the library calls it.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes

    from vqns_design.physics.conventions import Convention


class HtmlView:
    """A result that Jupyter shows as tables. Showing it fits nothing and writes nothing."""

    def _repr_html_(self) -> str:
        from vqns_design.reports.notebook.pages import page

        return page(self)


class Viewable(HtmlView):
    """A result that can also be drawn, and converted to xarray. A Campaign is fitted first."""

    def plot(self, panels: Any = None, *, ax: "Axes | None" = None, **options: Any) -> Any:
        """A matplotlib Figure that pyplot does not know of, or the `ax` that was drawn on.

        `panels` and `options` are those of `reports.journal.plot`, such as `units="Hz"`.
        """
        from vqns_design.reports.journal import plot

        subject: Any = self
        figure = plot(subject, panels, ax=ax, **options)
        # A notebook shows pyplot's figures by itself, so returning this one would show it twice.
        return figure if ax is None else ax

    def to_xarray(
        self, units: "Convention | str | None" = None, **options: Any
    ) -> "xarray.Dataset":
        """The numbers as a Dataset, with units and convention in `attrs`, ready for `to_netcdf`.

        `units` is "rad/s" (the default), "Hz" or a Convention. The `options` are `points` and
        `level` for a fit, as in its exports, and `pulses=True` for the pulse times of advice.
        """
        from vqns_design.reports.notebook.datasets import dataset

        return dataset(self, units, **options)
