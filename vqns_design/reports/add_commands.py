"""The `add` commands that read what a lab measures on our advice, from files like its own."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.history import Entry
from vqns_design.campaign.memory import Kind, Options, is_family
from vqns_design.campaign.recall import flag_words
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reports.kinds import is_record
from vqns_design.reports.sweeps import Scale

# A selection by one of these picks one measurement, and would not find the next.
_OF_ONE_CURVE = re.compile(r"run.*|block|group|sequence|n|.*pulses.*|n_pi.*", re.IGNORECASE)


def typed_name(sequence: PulseSequence) -> str:
    """Its name as it is shown, if that is exact and so reads back as the same sequence."""
    if sequence.family == "custom":
        return sequence.name
    shown = str(sequence).replace("µ", "u")
    return shown if PulseSequence.parse(shown).name == sequence.name else sequence.name


def _experiment(sequence: PulseSequence) -> tuple[str, bool]:
    """Equal for curves whose files a lab writes alike."""
    return sequence.kind, sequence.n_pulses > 0


@dataclass(frozen=True)
class LabFiles:
    """What is known of a lab's files: the `entries` read from them, the `pulse_width` (s) that
    the campaign lends to any curve, and the flag by which a command reaches that campaign."""

    entries: Sequence[Entry] = ()
    pulse_width: float = 0.0
    campaign_flag: str = ""

    @classmethod
    def of(cls, campaign: Campaign, campaign_flag: str = "") -> Self:
        return cls(campaign.entries, campaign.settings.limits.pulse_width, campaign_flag)

    def commands(self, steps: Sequence[Suggestion], scales: Sequence[Scale]) -> list[str]:
        """One for each step, whose x is on its scale. Steps share one where files give N."""
        alike: dict[str, list[PulseSequence]] = {}
        for step, scale in zip(steps, scales, strict=True):
            alike.setdefault(flag_words(self._flags(step.sequence, scale)), []).append(
                step.sequence
            )
        commands = []
        for flags, sequences in alike.items():
            if len(sequences) > 1 and (naming := self._naming(sequences)) is not None:
                commands.append(self._command("FILES", flag_words(naming), flags))
            else:
                names = (flag_words({"sequence": typed_name(s)}) for s in sequences)
                commands += [self._command("FILE", name, flags) for name in names]
        return list(dict.fromkeys(commands))

    def filled_in(self, path: str, steps: Sequence[Suggestion]) -> str:
        """The command for the CSV of `--export`, which states all but the pulses and readout."""
        widest = max((step.sequence for step in steps), key=lambda s: (s.pulse_width, s.n_pulses))
        flags, like = self._width(widest), self._like(widest).curves
        # A lab that does not know its contrast cannot fill in a true coherence.
        signal = like[-1][0].measurement.signal if like and not is_record(widest) else None
        if signal in ("scaled", "raw"):
            flags["signal"] = signal
        return self._command(shlex.quote(path), flag_words(flags))

    def _command(self, files: str, *flags: str) -> str:
        return " ".join(filter(None, [f"vqns-design add {files}{self.campaign_flag}", *flags]))

    def _like(self, sequence: PulseSequence) -> Kind:
        """The files of the latest like experiment, or else of any other that decays."""
        read = [
            (entry, entry.reading)
            for entry in self.entries
            if entry.excluded is None and entry.reading and entry.reading.layout
            if is_record(entry.measurement.sequence) == is_record(sequence)
        ]
        same = [p for p in read if _experiment(p[0].measurement.sequence) == _experiment(sequence)]
        layout = (same or read)[-1][1].layout if read else ""
        curves = [pair for pair in same or read if pair[1].layout == layout]
        is_borrowed = all(entry.measurement.sequence.kind != sequence.kind for entry, _ in curves)
        return Kind(layout, curves, sequence.kind, is_borrowed)

    def _width(self, sequence: PulseSequence, is_added_to_x: bool = False) -> Options:
        is_needed = sequence.n_pulses and (
            is_added_to_x or sequence.pulse_width != self.pulse_width
        )
        return {"pulse_width": float(sequence.pulse_width)} if is_needed else {}

    def _flags(self, sequence: PulseSequence, scale: Scale) -> Options:
        """All but those that name the sequence."""
        flags: Options = {"time_unit": scale.unit.replace("µ", "u")} if scale.unit else {}
        if sequence.n_pulses or scale.axis != "total":
            flags["axis"] = scale.axis
        if scale.offset:
            flags["time_offset"] = float(scale.offset)
        like = self._like(sequence)
        habits = like.of_the_format() | like.options("calibration")
        if picks := like.options("select").get("select"):
            habits["select"] = {k: v for k, v in picks.items() if not _OF_ONE_CURVE.fullmatch(k)}
        if sequence.name == "fid":
            habits |= like.options("detuning")
        if is_record(sequence):
            habits |= like.options("frequency_unit") if like.curves else {"frequency_unit": "Hz"}
        return (
            flags
            | self._width(sequence, scale.omits_pulses)
            | {k: v for k, v in habits.items() if v}
        )

    def _naming(self, sequences: Sequence[PulseSequence]) -> Options | None:
        """The flags by which like files, or their names, tell these apart; None if they do not."""
        like = self._like(sequences[0])
        if not like.curves or any(s.kind != "sweep" or s.block_gap for s in sequences):
            return None
        if _experiment(like.curves[-1][0].measurement.sequence) != _experiment(sequences[0]):
            return None
        naming = like.options("sequence", "pattern")
        if not naming:
            return naming
        family = str(naming.get("sequence", "")).strip().lower()
        counts_blocks = "{K}" in naming.get("pattern", "")
        is_member = [
            not counts_blocks if s.n_pulses == 1 else s.family == family for s in sequences
        ]
        return naming if is_family(family) and all(is_member) else None
