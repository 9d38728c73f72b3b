"""Sharing data files out among a chip's qubits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.edits import Added
from vqns_design.campaign.history import Entry
from vqns_design.campaign.recall import Found, read_files
from vqns_design.chip.batches import new_batch
from vqns_design.chip.members import Members
from vqns_design.chip.outcomes import Outcomes
from vqns_design.errors import InputError, VqnsError
from vqns_design.inference.progress import Progress
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.qubits.files import SharedFile
from vqns_design.readers.qubits.labels import Names
from vqns_design.readers.table import listing


class Delivery(NamedTuple):
    """What one qubit was sent: each curve's fate, or None in a dry run, and what looks wrong."""

    added: list[Added] | None
    doubts: list[str]


@dataclass
class Routed:
    """The `deliveries` by qubit, with any `failures` among them.

    `strangers` are in the files but not on the chip, and `absent` the reverse. `example` is what
    the `first` qubit was sent, to show how the files were understood.
    """

    deliveries: Outcomes[Delivery] = field(default_factory=Outcomes)
    strangers: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    first: str = ""
    example: list[Found] = field(default_factory=list)

    @property
    def failures(self) -> dict[str, str]:
        return self.deliveries.failures

    @property
    def changed(self) -> list[str]:
        """The qubits that have a new curve."""
        sent = self.deliveries.items()
        return [name for name, own in sent if any(is_new for _, is_new in own.added or ())]


def route(
    members: Members,
    paths: Iterable[Path],
    options: ReadOptions,
    *,
    memory: bool = True,
    dry_run: bool = False,
    is_own: Callable[[Entry], bool] | None = None,
    progress: Progress | None = None,
) -> Routed:
    """Each qubit gets its curves from all the files in one change, or none of them.

    A fault that every qubit has is one of the files or the options, and is raised. `is_own` is as
    in `Campaign.add_found`.
    """
    names, routed, errors = Names(members.names()), Routed(), list[VqnsError]()
    holders: dict[str, list[SharedFile]] = {name: [] for name in names.all}
    saves = []
    for path in paths:
        file = SharedFile(path, names, options)
        saves.append(file.file.save[-1])
        routed.strangers = list(dict.fromkeys(routed.strangers + file.strangers))
        for name in file.qubits:
            holders[name].append(file)
    routed.absent = [name for name, files in holders.items() if not files]
    if not (present := [name for name, files in holders.items() if files]):
        raise InputError(
            f"The data's qubits ({listing(routed.strangers)}) are not among the chip's "
            f"({listing(names.all)}). Give the chip and the files the same names."
        )
    batch = new_batch(*saves)

    def deliver(name: str) -> Delivery:
        campaign = Campaign(members.path_of(name))
        known, found = campaign.entries if memory else [], []
        for share, own in (file.share_of(name) for file in holders[name]):
            found += read_files([share], own, known)
        added = None if dry_run else campaign.add_found(found, is_own, batch)
        if not routed.example:
            routed.first, routed.example = name, found
        return Delivery(added, campaign.doubts_about(id for id, is_new in added or () if is_new))

    for done, name in enumerate(present):
        if progress:
            progress(f"{done} of {len(present)} qubits", done / len(present))
        try:
            routed.deliveries[name] = deliver(name)
        except VqnsError as error:
            routed.failures[name], errors = str(error), errors or [error.with_traceback(None)]
    if errors and not routed.deliveries:
        raise errors[0]
    return routed
