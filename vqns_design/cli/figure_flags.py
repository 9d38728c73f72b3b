"""The flags that say what a figure shows."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vqns_design.advisor.wording import flag_of
from vqns_design.campaign.campaign import Campaign
from vqns_design.cli.flags import flag, parse_gyromagnetic_ratio, parsed_if_given
from vqns_design.errors import InputError
from vqns_design.physics.conventions import Convention, Units

if TYPE_CHECKING:
    from vqns_design.reports.journal.scales import Scale

_FIGURE = "The figure"


def _switch(name: str, help: str) -> Any:
    return typer.Option(name, help=help, rich_help_panel=_FIGURE)


@dataclass
class FigureFlags:
    """What a figure shows. All but the panels and the width also hold for the page."""

    panels: Annotated[
        str | None,
        flag(
            "LIST",
            "all, or some of spectrum, zoom, decays, residuals, decay-times, records, sensitivity, "
            "progress. By default the spectrum and its data.",
            _FIGURE,
        ),
    ] = None
    width: Annotated[
        str | None, flag("LENGTH", "column (8.6cm, the default), double, or such as 89mm.", _FIGURE)
    ] = None
    units: Annotated[
        Units | None,
        typer.Option(
            case_sensitive=False,
            help="As in export. By default S is in 1/s against Hz.",
            rich_help_panel=_FIGURE,
        ),
    ] = None
    one_sided: Annotated[
        bool, _switch("--one-sided/--two-sided", "One-sided is twice as high.")
    ] = False
    gyromagnetic_ratio: Annotated[
        str | None, flag("γ/2π", "Gives field noise in T²/Hz: 28.025GHz/T.", _FIGURE)
    ] = None
    against: Annotated[
        str | None,
        flag(
            "AXIS",
            "Plot decays against total, spacing or frequency. By default dips line up.",
            _FIGURE,
        ),
    ] = None
    components: Annotated[
        bool, _switch("--components", "Overlay the parts that explain finds.")
    ] = False
    compare: Annotated[
        list[Path] | None,
        flag("FILE", "Overlay another campaign's spectrum; up to three.", _FIGURE),
    ] = None
    cross_check: Annotated[bool, _switch("--cross-check", "Overlay DDNS and FTNS.")] = False

    def check(self, has_figure: bool, has_page: bool) -> None:
        """Refuse a flag that would have no effect."""
        for name in (name for name, value in vars(self).items() if value):
            suits_page = name not in ("panels", "width")
            if not (has_figure or (has_page and suits_page)):
                raise InputError(
                    f"{flag_of(name)} is for a figure. Add --figure FILE.pdf"
                    f"{' or --html FILE.html' * suits_page}."
                )

    def check_for_chip(self) -> None:
        """Its map has only units to choose."""
        for name in (name for name, value in vars(self).items() if value):
            if name not in ("units", "one_sided", "gyromagnetic_ratio"):
                raise InputError(
                    f"{flag_of(name)} is for one qubit's figure. Drop it, or give -c "
                    "that qubit's file."
                )

    def scale(self) -> "Scale":
        from vqns_design.reports.journal.scales import Scale

        ratio = parsed_if_given(
            "gyromagnetic_ratio", self.gyromagnetic_ratio, parse_gyromagnetic_ratio
        )
        convention = Convention(self.units or "rad/s", self.one_sided, ratio)
        return Scale(convention, in_hertz=self.units != "rad/s")

    def options(self) -> dict[str, Any]:
        """Those of `plot`, each checked before anything is fitted."""
        from vqns_design.reports.journal import decay_axes, page, panels

        return {
            "panels": parsed_if_given("panels", self.panels, panels.panel_names),
            "width": parsed_if_given("width", self.width, page.width_in_inches, "column"),
            "against": parsed_if_given("against", self.against, decay_axes.checked_against, "auto"),
            "units": self.scale(),
            "compare": [Campaign.open(path) for path in self.compare or ()],
            "components": self.components,
            "cross_check": self.cross_check,
        }
