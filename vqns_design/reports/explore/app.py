"""The screen's tabs and keys. Fits run in a worker thread, and the campaign file is followed."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.events import Resize
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import DataTable, Footer, Input, Static, TabbedContent, TabPane
from textual.worker import Worker, WorkerState

from vqns_design.campaign.campaign import Campaign
from vqns_design.errors import VqnsError
from vqns_design.reports import rows
from vqns_design.reports.explore import pages
from vqns_design.reports.explore.snapshot import Snapshot, take_snapshot
from vqns_design.reports.export import plan_outputs
from vqns_design.reports.outputs import write_outputs
from vqns_design.reports.words import VERDICT_STYLES, NamedTable, Words
from vqns_design.units import parse_band

# Often enough to seem live, and each look reads the whole file.
_FOLLOW_SECONDS = 1.0
# Each tab with its keys.
_TABS = {
    "spectrum": "1,s", "plan": "2,n", "times": "3", "ranking": "4,a", "peaks": "5,p",
    "curves": "6,c", "rounds": "7,r",
}  # fmt: skip
_PAGES: dict[str, Callable[[Snapshot], pages.Page]] = {
    "spectrum": pages.spectrum, "plan": pages.plan, "times": pages.times, "peaks": pages.peaks,
}  # fmt: skip
# These tabs have a list, and the page of its highlighted row.
_ROW_PAGES = {"ranking": pages.ranked, "curves": pages.curve, "rounds": pages.past_round}
# The columns that a list's padding and scroll bar take.
_LIST_FRAME = 3


class Sheet(VerticalScroll):
    """A page's room, which changes with the terminal and with the list above it."""

    class Resized(Message):
        pass

    def on_resize(self) -> None:
        self.post_message(self.Resized())


class Help(ModalScreen[None]):
    BINDINGS = [("escape,question_mark,h,f1,q", "dismiss", "Close")]

    def compose(self) -> ComposeResult:
        yield VerticalScroll(Static(pages.HELP))


class Explorer(App[None]):
    """The campaign in tabs, under one line that says where it stands."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    * { scrollbar-size-vertical: 1; scrollbar-color: $primary; }
    Help { background: $background; }
    TabbedContent, ContentSwitcher, TabPane, Sheet { height: 1fr; }
    Sheet { scrollbar-gutter: stable; }
    Tabs { height: 1; background: $panel; }
    Underline { display: none; }
    DataTable { height: auto; max-height: 25%; }
    #target { display: none; dock: bottom; }
    """
    BINDINGS = [
        Binding("question_mark,h,f1", "help", "Help", key_display="?"),
        *(Binding(keys, f"show('{tab}')", show=False) for tab, keys in _TABS.items()),
        ("t", "ask_target", "Target band"),
        ("x", "toggle_curve", "In/exclude curve"),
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
        with TabbedContent():
            for tab, keys in _TABS.items():
                with TabPane(f"{keys[0]} {tab.title()}", id=tab):
                    if tab in _ROW_PAGES:
                        yield DataTable(id=f"{tab}-list", cursor_type="row")
                    yield Sheet(Static(), id=f"{tab}-sheet")
        yield Footer()
        yield Input(
            placeholder="Target band, such as 1.8MHz:2.1MHz; empty for the whole band", id="target"
        )

    def on_mount(self) -> None:
        self.action_show("spectrum" if self.campaign.measurements else "plan")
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

    @property
    def _tab(self) -> str:
        return self.query_one(TabbedContent).active

    def _list(self, tab: str) -> DataTable[Text]:
        return self.query_one(f"#{tab}-list", DataTable)

    def _fill(self, tab: str, listing: rows.Rows, row: int) -> None:
        table = self._list(tab)
        table.clear(columns=True).add_columns(*map(Text, listing.header))
        for *cells, last in listing.rows:
            styled = (Words(cell, VERDICT_STYLES.get(cell, "")).text for cell in cells)
            table.add_row(*styled, Words(last).text)
        table.move_cursor(row=row)

    def _fill_curves(self, width: int) -> None:
        if self.snapshot.curves.header:
            listing = NamedTable(*self.snapshot.curves).within(width - _LIST_FRAME)
            self._fill("curves", rows.Rows(*listing), self._list("curves").cursor_row)

    def _show_snapshot(self) -> None:
        shot = self.snapshot
        headline = pages.headline(shot, self.campaign.path.name, self.target)
        self.query_one("#status", Static).update(headline)
        self._fill("ranking", rows.suggestion_rows(shot.suggestions), 0)
        self._fill("rounds", rows.round_rows(shot.rounds), len(shot.rounds) - 1)
        self._fill_curves(self.size.width)
        self._draw()

    def on_resize(self, event: Resize) -> None:
        self._fill_curves(event.size.width)

    def on_data_table_row_highlighted(self) -> None:
        self._draw()

    def on_tabbed_content_tab_activated(self) -> None:
        self.call_after_refresh(self._draw)

    def on_sheet_resized(self) -> None:
        self._draw()

    def _draw(self) -> None:
        tab, shot = self._tab, self.snapshot
        if not shot.revision:
            return
        if tab in _PAGES:
            page = _PAGES[tab](shot)
        elif (table := self._list(tab)).row_count:
            page = _ROW_PAGES[tab](shot, table.cursor_row)
        else:
            page = pages.Page(Words("There is nothing to list yet."))
        sheet = self.query_one(f"#{tab}-sheet", Sheet)
        sheet.query_one(Static).update(page.within(sheet.size.height))

    def action_show(self, tab: str) -> None:
        self.query_one(TabbedContent).active = tab
        self.query_one(f"#{tab}-list" if tab in _ROW_PAGES else f"#{tab}-sheet").focus()

    def action_help(self) -> None:
        self.push_screen(Help())

    def action_ask_target(self) -> None:
        box = self.query_one(Input)
        box.display = True
        box.focus()

    def action_close_target(self) -> None:
        self.query_one(Input).display = False
        self.action_show(self._tab)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            self.target = parse_band(event.value) if event.value.strip() else None
        except VqnsError as error:
            self.notify(str(error), severity="error", markup=False)
            return
        self.action_close_target()
        self._reload()

    def action_toggle_curve(self) -> None:
        if self._tab != "curves" or not self.snapshot.entries:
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
        if self._tab == "ranking":
            step = self.snapshot.suggestions[self._list("ranking").cursor_row]
            steps, path = [step], Path(f"next-{step.sequence}.csv".replace("µ", "u"))
        try:
            for kept in write_outputs(plan_outputs(steps, path)):
                self.notify(kept.message, severity="warning", markup=False)
            self.campaign.set_pending(steps)
            self.notify(f"Wrote {path}", markup=False)
        except (VqnsError, OSError) as error:
            self.notify(str(error), severity="error", markup=False)
