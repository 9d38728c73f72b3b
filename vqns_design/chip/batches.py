"""One add to many campaigns, marked in each so that it can be taken back from all."""

import hashlib

from vqns_design.campaign.additions import Undone
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.store.records import BatchRecord, now
from vqns_design.chip.members import Members
from vqns_design.chip.outcomes import Outcomes
from vqns_design.errors import InputError

# 64 bits, as for the key of a fit.
_KEY_DIGITS = 16


def new_batch(*contents: str) -> BatchRecord:
    """An add that is repeated after a crash has the same `contents`, and so the same key."""
    key = hashlib.sha256(repr(sorted(contents)).encode()).hexdigest()[:_KEY_DIGITS]
    return BatchRecord(key=key, time=now("microseconds"))


def undo_last(members: Members) -> Outcomes[Undone]:
    """The newest add to the chip, on each qubit that it went to."""
    batches = members.looking(lambda state: [addition.batch for addition in state.additions])
    every = (batch for own in batches.values() for batch in own if batch)
    if (newest := max(every, key=lambda batch: batch.time, default=None)) is None:
        raise InputError(
            "There is no add to the whole chip to take back. One that went to a single qubit is "
            "undone in that qubit's campaign."
        )

    def undo(name: str) -> Undone:
        if not ((last := batches[name][-1]) and last.key == newest.key):
            raise InputError("It has had an add of its own since. Undo that in its campaign first.")
        return Campaign(members.path_of(name)).undo()

    reached = [name for name, own in batches.items() if any(b and b.key == newest.key for b in own)]
    undone = members.each(undo, reached)
    undone.failures |= batches.failures
    return undone
