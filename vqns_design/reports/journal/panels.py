"""Which panels a figure has, and the figure that they make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from matplotlib.axes import Axes

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.curve_views import curve_views
from vqns_design.campaign.history import Round
from vqns_design.errors import InputError
from vqns_design.reports.journal.cautions import cautions_of
from vqns_design.reports.journal.decay_axes import Group, groups
from vqns_design.reports.journal.decays import decay_block
from vqns_design.reports.journal.lines import narrow_lines, zoom_blocks
from vqns_design.reports.journal.page import CM, Block, JournalFigure, compose, fill
from vqns_design.reports.journal.planning import progress_blocks, sensitivity_blocks
from vqns_design.reports.journal.probes import decay_time_blocks, record_blocks
from vqns_design.reports.journal.scene import Scene
from vqns_design.reports.journal.spectrum import spectrum_blocks

# Each panel, and what it needs in order to show anything.
PANELS = {
    "spectrum": "a fit",
    "zoom": "a narrow line",
    "decays": "a decay curve",
    "residuals": "a decay curve",
    "decay-times": "two trains or spin locks that show their decay",
    "records": "a frequency record",
    "sensitivity": "a campaign whose advice is to measure a decay or a record, and not to stop",
    "progress": "a campaign with two rounds of different data",
}
_FOR_A_PAPER = ("spectrum", "zoom", "decays", "records")
_FOR_A_COMPARISON = ("spectrum", "zoom")
# The text of a journal's page.
_PAGE_HEIGHT = 24 * CM

Advice = tuple[Sequence[Suggestion], bool]
"""Steps, and whether they are a plan, all to be measured."""


def panel_names(panels: str | Sequence[str]) -> list[str]:
    """Checked names, from a list or from text with commas. "all" stands for every one."""
    given = panels.split(",") if isinstance(panels, str) else panels
    names = [str(name).strip().lower().replace("_", "-") for name in given]
    for name in names or [""]:
        if name not in (*PANELS, "all"):
            raise InputError(
                f"There is no panel {name!r}. Use all, or some of {', '.join(PANELS)}."
            )
    return list(dict.fromkeys(names))


@dataclass
class Panels:
    """The panels of a `scene`. `advice` is asked only if it is drawn, since it takes seconds."""

    scene: Scene
    rounds: Sequence[Round] = ()
    goal: float | None = None
    advice: Callable[[], Advice] = lambda: ((), False)

    @cached_property
    def _groups(self) -> list[Group]:
        scene = self.scene
        return groups(scene.estimate, curve_views(scene.estimate), scene.against, scene.scale)

    def _blocks(self, name: str, beside: Sequence[str]) -> list[Block]:
        scene, estimate, scale = self.scene, self.scene.estimate, self.scene.scale
        makers: dict[str, Callable[[], list[Block]]] = {
            "spectrum": lambda: spectrum_blocks(
                scene, None if "zoom" in beside else next(iter(narrow_lines(scene)), None)
            ),
            "zoom": lambda: zoom_blocks(scene, has_legend="spectrum" not in beside),
            "decays": lambda: [decay_block(estimate, group) for group in self._groups],
            "residuals": lambda: [decay_block(estimate, group, True) for group in self._groups],
            "decay-times": lambda: decay_time_blocks(estimate, scale),
            "records": lambda: record_blocks(estimate, scale),
            "sensitivity": lambda: sensitivity_blocks(*self.advice(), scale, estimate),
            "progress": lambda: progress_blocks(self.rounds, self.goal),
        }
        return makers[name]()

    def _chosen(
        self, panels: str | Sequence[str] | None
    ) -> tuple[dict[str, list[Block]], list[str]]:
        """The blocks of each panel that has any, and a sentence on each named one that has none."""
        names = named = [] if panels is None else panel_names(panels)
        if panels is None or "all" in names:
            # A single narrow line has its zoom inside the spectrum.
            has_zoom, named = len(narrow_lines(self.scene)) > 1, []
            usual = _FOR_A_COMPARISON if self.scene.others else _FOR_A_PAPER
            names = [n for n in (PANELS if names else usual) if n != "zoom" or has_zoom]
        blocks = {name: self._blocks(name, names) for name in names}
        missing = [f"The {name} panel needs {PANELS[name]}" for name in named if not blocks[name]]
        if not any(blocks.values()):
            raise InputError(f"There is nothing to draw. {'. '.join(missing)}.")
        left_out = [f"{words}, and is left out." for words in missing]
        return {name: own for name, own in blocks.items() if own}, left_out

    def draw_on(self, ax: Axes, panels: str | Sequence[str] | None) -> None:
        """One panel, by default the spectrum."""
        names = panel_names("spectrum" if panels is None else panels)
        if len(names) > 1 or names == ["all"]:
            raise InputError("One Axes holds one panel. Name one, or leave out ax.")
        fill(ax, self._chosen(names)[0][names[0]])

    def figure(self, panels: str | Sequence[str] | None, width: float) -> JournalFigure:
        """`width` is in inches."""
        chosen, left_out = self._chosen(panels)
        figure = compose([block for own in chosen.values() for block in own], width)
        figure.panels = list(chosen)
        if self.scene.others and chosen.keys() - _FOR_A_COMPARISON:
            figure.caption += f" All but the spectra are of {self.scene.name} alone."
        cautions = [
            f"{one.name}: {words}" if self.scene.others else words
            for one in self.scene.shown
            for words in cautions_of(one.estimate)
        ]
        if (height := figure.get_figheight()) > _PAGE_HEIGHT:
            left_out.append(
                f"At {height / CM:.0f} cm the figure is taller than a page. Draw fewer panels, or "
                "make it wider."
            )
        figure.cautions = cautions + left_out
        return figure
