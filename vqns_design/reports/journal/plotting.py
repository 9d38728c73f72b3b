"""The one call that makes a figure of an estimate, a campaign or advice."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from matplotlib.axes import Axes

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.cross_checks import meaningful_cross_checks
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.campaign import Campaign
from vqns_design.errors import InputError
from vqns_design.inference.intervals import checked_level
from vqns_design.physics.conventions import Convention
from vqns_design.physics.quadrature import Spectrum
from vqns_design.reports.journal.decay_axes import checked_against
from vqns_design.reports.journal.page import JournalFigure, compose, fill, width_in_inches
from vqns_design.reports.journal.panels import Advice, Panels, panel_names
from vqns_design.reports.journal.planning import sensitivity_blocks
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.scene import MOST_COMPARED, Scene

Fitted = Estimate | Campaign
Compared = Fitted | Sequence[Fitted] | Mapping[str, Fitted] | None
# A longer name would push the legend off the page.
_LONGEST_NAME = 28


def _estimate_of(fitted: object) -> Estimate:
    if not isinstance(fitted, Estimate | Campaign):
        raise InputError(
            f"Cannot plot a {type(fitted).__name__}. Give an Estimate, a Campaign or its advice."
        )
    return fitted.estimate() if isinstance(fitted, Campaign) else fitted


def _names(every: Sequence[object]) -> list[str]:
    """Campaigns go by their files or, where those have one name, by their folders."""
    paths = [one.path.resolve() if isinstance(one, Campaign) else Path() for one in every]
    stems = [path.stem for path in paths]
    names = [path.parent.name if stems.count(path.stem) > 1 else path.stem for path in paths]
    names = [n if len(n) <= _LONGEST_NAME else f"…{n[1 - _LONGEST_NAME :]}" for n in names]
    return [
        name if name and names.count(name) == 1 else f"{name or 'estimate'} {k}"
        for k, name in enumerate(names, 1)
    ]


def _compared(subject: Fitted, compare: Any) -> tuple[str, list[tuple[str, Estimate]]]:
    """The subject's name, and the others with theirs."""
    compare = () if compare is None else compare
    if isinstance(compare, Mapping):
        others, names = list(compare.values()), [*_names([subject]), *map(str, compare)]
    else:
        others = list(compare) if isinstance(compare, list | tuple) else [compare]
        names = _names([subject, *others])
    if len(others) > MOST_COMPARED:
        raise InputError(f"A figure can compare with {MOST_COMPARED} others at most.")
    return names[0], list(zip(names[1:], map(_estimate_of, others), strict=True))


def advice_of(briefing: Briefing) -> Advice:
    """Nothing, if the advice is to stop."""
    return () if briefing.stop else briefing.steps, briefing.is_plan


def _plot_advice(
    advice: Briefing | Sequence[Suggestion], scale: Scale, width: float, ax: Axes | None
) -> JournalFigure:
    if isinstance(advice, Briefing):
        blocks = sensitivity_blocks(*advice_of(advice), scale, advice.estimate)
    else:
        blocks = sensitivity_blocks(advice, getattr(advice, "is_plan", False), scale, None)
    if not blocks:
        raise InputError(
            "This advice has no sensitivity to draw. That needs a decay or a record that was "
            "just suggested from a fit."
        )
    if ax is not None:
        fill(ax, blocks)
        return cast(JournalFigure, ax.figure)
    figure = compose(blocks, width)
    figure.panels = ["sensitivity"]
    return figure


def plot(
    subject: Fitted | Briefing | Suggestion | Sequence[Suggestion],
    panels: str | Sequence[str] | None = None,
    *,
    width: str | float = "column",
    units: Convention | Scale | str | None = None,
    components: bool | Explanation = False,
    compare: Compared = None,
    name: str | None = None,
    against: str = "auto",
    cross_check: bool = False,
    truth: Spectrum | None = None,
    level: float = 0.9,
    ax: Axes | None = None,
) -> JournalFigure:
    """A figure for a journal. Its `savefig` embeds TrueType fonts; read its `cautions` first.

    Args:
        subject: An estimate, a campaign, or advice, of which the sensitivity is drawn.
        panels: Names from PANELS, as a list or joined by commas, or "all". By default the spectrum
            and, unless it is compared, its data. A panel with nothing to show is left out.
        width: "column" (8.6 cm), "double" (17.8 cm), a length such as "89mm", or inches.
        units: "rad/s", "Hz" or a Convention, as for exports. By default S is two-sided in 1/s,
            against ω/2π in hertz.
        components: True, or an explanation, to lay the simplest model's parts over S.
        compare: Up to three other estimates or campaigns: one, a list, or a dict by label.
        name: The subject's own label beside them. By default that of its file.
        against: The x axis of the decays: "total", "spacing" or "frequency". By default the total
            time, unless there are dips to line up.
        cross_check: Whether to lay DDNS and FTNS over S, where they mean something.
        truth: A known S in 1/s, as a function of an array of ω in rad/s.
        level: The probability, between 0 and 1, that the interval holds S.
        ax: Draw one panel here, in the style in force, and return the figure that it is in.
    """
    scale, inches = Scale.of(units), width_in_inches(width)
    checked_against(against), checked_level(level)
    names = None if panels is None else panel_names(panels)
    advice = [subject] if isinstance(subject, Suggestion) else subject
    is_steps = isinstance(advice, list | tuple) and all(isinstance(s, Suggestion) for s in advice)
    if is_steps or isinstance(advice, Briefing):
        if names not in (None, ["all"], ["sensitivity"]):
            raise InputError("Advice has only the panel 'sensitivity'. Plot the campaign instead.")
        return _plot_advice(cast(Sequence[Suggestion], advice), scale, inches, ax)

    estimate, notes = _estimate_of(subject), []
    own_name, others = _compared(cast(Fitted, subject), compare)
    explanation = estimate.explain() if components is True else components or None
    if explanation is not None and not explanation.fits:
        explanation = None
        notes.append("No simple model fits the data, so no components are drawn.")
    overlays = meaningful_cross_checks(estimate) if cross_check else []
    if cross_check and not overlays:
        notes.append("No cross-check applies: DDNS and FTNS need the decay of normalised curves.")
    elif cross_check and not any(overlay.method.startswith("FTNS") for overlay in overlays):
        notes.append(
            "FTNS is not drawn: it needs an FID or an echo under Gaussian noise, sampled finely "
            "and precisely through its decay."
        )
    scene = Scene(
        estimate, scale, level, name or own_name, others, explanation, overlays, truth, against
    )
    maker = Panels(scene)
    if isinstance(campaign := subject, Campaign):
        maker = Panels(
            scene, campaign.rounds, campaign.settings.goal,
            lambda: advice_of(campaign.brief(record=False)),
        )  # fmt: skip
    if ax is not None:
        maker.draw_on(ax, names)
        return cast(JournalFigure, ax.figure)
    figure = maker.figure(names, inches)
    figure.cautions = [*figure.cautions, *notes]
    return figure
