"""All that the interactive screen shows, read from one state of the campaign."""

from dataclasses import dataclass, field

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.history import Entry, Round
from vqns_design.errors import VqnsError
from vqns_design.reports import rows
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView
from vqns_design.spelling import with_flags


@dataclass
class Snapshot:
    """`positions` has each fitted curve's place in the estimate, by its id. `problem` says why
    there is no fit or no advice."""

    revision: str = ""
    entries: list[Entry] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    estimate: Estimate | None = None
    positions: dict[int, int] = field(default_factory=dict)
    curves: rows.Rows = rows.Rows([], [])
    advice: AdviceView | None = None
    problem: str | None = None

    @property
    def suggestions(self) -> list[Suggestion]:
        """The ranking."""
        return self.advice.briefing.ranking if self.advice else []


@with_flags()  # a worker thread does not inherit that from the command
def take_snapshot(
    campaign: Campaign, target: tuple[float, float] | None, campaign_flag: str = ""
) -> Snapshot:
    shot = Snapshot()
    try:
        shot.revision, shot.entries = campaign.revision, campaign.entries
        shot.rounds = campaign.rounds
        if campaign.measurements:
            shot.estimate, shot.rounds = campaign.estimate(), campaign.rounds
            shot.positions = {id: k for k, id in enumerate(campaign.ids_of(shot.estimate))}
        briefing = campaign.brief(record=False, target=target)
        shot.advice = AdviceView(briefing, LabFiles.of(campaign, campaign_flag))
        if campaign.revision != shot.revision:
            # The instrument added a curve meanwhile.
            return take_snapshot(campaign, target, campaign_flag)
    except VqnsError as error:
        shot.problem = str(error)
    shot.curves = rows.fitted_entry_rows(shot.entries, shot.estimate, shot.positions)
    return shot
