"""The interactive screen. Fits run in a worker thread, and the campaign file is followed."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.message import Message
from textual.widgets import DataTable, Footer, Input, Static, TabbedContent, TabPane
from textual.worker import Worker, WorkerState

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.history import Entry, Round
from vqns_design.errors import VqnsError
from vqns_design.reports import notes, rows
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView
from vqns_design.reports.export import plan_outputs
from vqns_design.reports.outputs import write_outputs
from vqns_design.reports.plots import SPECTRUM_TITLE, advice_chart, curve_chart, round_chart
from vqns_design.reports.sweeps import as_typed, sweep_words
from vqns_design.reports.words import VERDICT_STYLES, Words
from vqns_design.units import counted, parse_band

# Often enough to seem live, and each look reads the whole file.
_FOLLOW_SECONDS = 1.0
_TABS = ("advice", "curves", "rounds")


@dataclass
class Snapshot:
    """All that is on screen, from one state of the campaign."""

    revision: str = ""
    entries: list[Entry] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    estimate: Estimate | None = None
    advice: AdviceView | None = None
    problem: str | None = None

    @property
    def suggestions(self) -> list[Suggestion]:
        """The ranking."""
        return self.advice.briefing.ranking if self.advice else []


def take_snapshot(
    campaign: Campaign, target: tuple[float, float] | None, campaign_flag: str = ""
) -> Snapshot:
    snapshot = Snapshot()
    try:
        snapshot.revision, snapshot.entries = campaign.revision, campaign.entries
        snapshot.rounds = campaign.rounds
        if campaign.measurements:
            snapshot.estimate, snapshot.rounds = campaign.estimate(), campaign.rounds
        briefing = campaign.brief(record=False, target=target)
        snapshot.advice = AdviceView(
            briefing, LabFiles.of(campaign, campaign_flag), has_notes=False
        )
        if campaign.revision != snapshot.revision:
            # The instrument added a curve meanwhile.
            return take_snapshot(campaign, target, campaign_flag)
    except VqnsError as error:
        snapshot.problem = str(error)
    return snapshot


class Detail(Static):
    """A chart's room, which changes with the terminal and with the number of notes above it."""

    class Resized(Message):
        pass

    def on_resize(self) -> None:
        self.post_message(self.Resized())


class Explorer(App[None]):
    """Three tabs that are each a list with a chart of its highlighted row, and the next round."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #status, #answer, #notes { height: auto; max-height: 3; }
    TabbedContent, ContentSwitcher, TabPane { height: 1fr; }
    DataTable { height: 25%; min-height: 4; overflow-x: hidden; }
    .detail { height: 1fr; }
    #target { display: none; dock: bottom; }
    """
    BINDINGS = [
        ("a", "show('advice')", "Advice"),
        ("n", "show('next')", "Next"),
        ("c", "show('curves')", "Curves"),
        ("r", "show('rounds')", "Rounds"),
        ("t", "ask_target", "Target"),
        ("x", "toggle_curve", "In/exclude"),
        ("e", "export", "Export"),
        ("q", "quit", "Quit"),
        Binding("escape", "close_target", show=False),
    ]

    def __init__(self, campaign: Campaign, campaign_flag: str = "") -> None:
        super().__init__()
        self._campaign_flag = campaign_flag
        self.campaign, self.snapshot = campaign, Snapshot()
        self.target: tuple[float, float] | None = None
        self._wanted = self._busy = False

    def compose(self) -> ComposeResult:
        yield Static(id="status")
        yield Static(id="answer")
        yield Static(id="notes")
        with TabbedContent():
            for tab in _TABS:
                with TabPane(tab.title(), id=tab):
                    yield DataTable(id=f"{tab}-list", cursor_type="row")
                    yield Detail(id=f"{tab}-detail", classes="detail")
            with TabPane("Next round", id="next"), VerticalScroll(id="next-list"):
                yield Static(id="next-detail")
        yield Footer()
        yield Input(
            placeholder="Target band, such as 1.8MHz:2.1MHz; empty for the whole band", id="target"
        )

    def on_mount(self) -> None:
        self.action_show("advice")
        self._reload()
        self.set_interval(_FOLLOW_SECONDS, self._follow_file)

    def _follow_file(self) -> None:
        with suppress(VqnsError):  # keep showing the last good state
            if not self._busy and self.campaign.revision != self.snapshot.revision:
                self._reload()

    def _reload(self) -> None:
        """One computation at a time; a request that comes during it is served right after."""
        self._wanted = self._busy
        if not self._busy:
            self._busy = True
            self.query_one("#status", Static).update(Words("Fitting and ranking…", "italic"))
            self.run_worker(
                lambda: take_snapshot(self.campaign, self.target, self._campaign_flag), thread=True
            )

    def on_worker_state_changed(self, event: Worker.StateChanged) -> None:
        if event.state == WorkerState.SUCCESS and event.worker.result:
            self.snapshot, self._busy = event.worker.result, False
            self._show_snapshot()
            if self._wanted:
                self._reload()

    def _list(self, tab: str) -> DataTable[Text]:
        return self.query_one(f"#{tab}-list", DataTable)

    def _show_snapshot(self) -> None:
        shot = self.snapshot
        status = Words(shot.problem or "No curves yet: start with these.", "yellow")
        if shot.estimate and not shot.problem:
            fit = f"{counted(len(shot.estimate.curves), 'curve')}, {shot.estimate.verdict} fit"
            check = [text for label, text in notes.remarks(shot.estimate) if label == "Check"]
            text = " ".join([f"{self.campaign.path.name}: {fit}.", *check])
            status = Words(text, VERDICT_STYLES[shot.estimate.verdict])
        self.query_one("#status", Static).update(status)
        self._show_round(shot.advice)
        brief = notes.brief_notes(shot.estimate, self.target) if shot.estimate else []
        box = self.query_one("#notes", Static)
        box.update(Words(" ".join(brief)))
        box.display = bool(brief)
        listings = (
            rows.suggestion_rows(shot.suggestions),
            rows.entry_rows(shot.entries),
            rows.round_rows(shot.rounds),
        )
        for tab, listing in zip(_TABS, listings, strict=True):
            table = self._list(tab)
            row = {"advice": 0, "curves": table.cursor_row, "rounds": len(listing.rows) - 1}[tab]
            table.clear(columns=True).add_columns(*map(Text, listing.header))
            table.add_rows([Words(cell).text for cell in cells] for cells in listing.rows)
            table.move_cursor(row=row)
        self._draw()

    def _show_round(self, advice: AdviceView | None) -> None:
        """In one line above every tab, and in full on its own."""
        answer, detail = "", Group()
        if advice:
            names = ", ".join(str(step.sequence) for step in advice.steps)
            stop = advice.briefing.stop
            answer = f"Stop: {stop}" if stop else f"Measure {names}; press n for the sweeps."
            detail = Group(advice.words(), *(Words(line, "bold") for line in advice.commands()))
        self.query_one("#answer", Static).update(Words(answer, "bold green"))
        self.query_one("#next-detail", Static).update(detail)

    def on_data_table_row_highlighted(self) -> None:
        self._draw()

    def on_tabbed_content_tab_activated(self) -> None:
        self.call_after_refresh(self._draw)

    def on_detail_resized(self) -> None:
        self._draw()

    def _draw(self) -> None:
        if (tab := self.query_one(TabbedContent).active) not in _TABS:
            return
        detail, table = self.query_one(f"#{tab}-detail", Static), self._list(tab)
        draw = {"advice": self._advice, "curves": self._curve, "rounds": self._round}[tab]
        detail.update(draw(table.cursor_row, detail.size.height) if table.row_count else "")

    def _lines_of(self, text: str) -> int:
        return len(text) // max(self.size.width - 8, 20) + 1

    def _advice(self, row: int, height: int) -> RenderableType:
        estimate, step = self.snapshot.estimate, self.snapshot.suggestions[row]
        advice = self.snapshot.advice
        sweep = advice and as_typed(step, advice.briefing.reading_for(step))
        reason = f"{sweep_words(sweep)} {step.reason}" if sweep else step.reason
        if estimate is None or step.profile is None:
            return Words(reason)
        reason_lines = self._lines_of(reason)
        chart = advice_chart(
            estimate, [step], max(height - 5 - reason_lines, 3), row + 1, predict=True
        )
        return Group(Words(reason), Words(f"{SPECTRUM_TITLE}; ▓ predicted", "dim"), chart)

    def _curve(self, row: int, height: int) -> RenderableType:
        entry, estimate = self.snapshot.entries[row], self.snapshot.estimate
        if entry.excluded is not None or estimate is None:
            return Words(
                "Not fitted."
                if entry.excluded is None
                else f"Excluded: {entry.excluded}. Press x to include it."
            )
        index = sum(earlier.excluded is None for earlier in self.snapshot.entries[:row])
        return curve_chart(estimate, index, max(height - 8, 3))

    def _round(self, row: int, height: int) -> RenderableType:
        past = self.snapshot.rounds[row]
        bound = notes.round_upper_bound(past)
        return Group(
            Words(f"Round {row + 1}: {SPECTRUM_TITLE}", "dim"),
            *map(Words, bound),
            round_chart(past, max(height - 2 - sum(map(self._lines_of, bound)), 3)),
        )

    def action_show(self, tab: str) -> None:
        self.query_one(TabbedContent).active = tab
        self.query_one(f"#{tab}-list").focus()

    def action_ask_target(self) -> None:
        box = self.query_one(Input)
        box.display = True
        box.focus()

    def action_close_target(self) -> None:
        self.query_one(Input).display = False
        self.action_show("advice")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            self.target = parse_band(event.value) if event.value.strip() else None
        except VqnsError as error:
            self.notify(str(error), severity="error", markup=False)
            return
        self.action_close_target()
        self._reload()

    def action_toggle_curve(self) -> None:
        if self.query_one(TabbedContent).active != "curves" or not self.snapshot.entries:
            self.notify("Pick a curve on the Curves tab first.")
            return
        entry = self.snapshot.entries[self._list("curves").cursor_row]
        try:
            if entry.id in self.campaign.ids:
                self.campaign.exclude(entry.id, "set aside in explore")
            else:
                self.campaign.include(entry.id)
        except VqnsError as error:
            self.notify(str(error), severity="error", markup=False)
        self._reload()

    def action_export(self) -> None:
        if not (advice := self.snapshot.advice):
            return
        steps, path = advice.steps, Path("next-round.csv")
        if self.query_one(TabbedContent).active != "next":
            step = self.snapshot.suggestions[self._list("advice").cursor_row]
            steps, path = [step], Path(f"next-{step.sequence}.csv".replace("µ", "u"))
        try:
            for kept in write_outputs(plan_outputs(steps, path)):
                self.notify(kept.message, severity="warning", markup=False)
            self.campaign.set_pending(steps)
            self.notify(f"Wrote {path}", markup=False)
        except (VqnsError, OSError) as error:
            self.notify(str(error), severity="error", markup=False)
