"""Going back to a stored curve's data file, for as long as that is there and unchanged.

A flag can reach further than the stored values show: to shot counts, to dropped points, or to
pulses that a format leaves out of its times. Only the file gives all of that anew.
"""

from pathlib import Path

from vqns_design.campaign.history import Entry
from vqns_design.campaign.memory import Options, names_second_file
from vqns_design.errors import InputError
from vqns_design.readers.files import UnreadableFileError, read_file
from vqns_design.readers.interpret import Reading
from vqns_design.readers.options import ReadOptions


class Originals:
    """Reads each file once under one set of options, however many curves it holds."""

    def __init__(self) -> None:
        self._traces: dict[str, dict[tuple[str, str], Reading]] = {}
        self._refusals: dict[str, str] = {}
        self.refusal: str | None = None
        """Why the file of the last `read` was refused, if it is there."""

    def read(self, entry: Entry, options: Options) -> Reading | None:
        """The trace of `entry` so read; None if its file is gone or changed, or refuses."""
        self.refusal = None
        # Nothing would show that a second file has changed.
        if entry.origin is None or names_second_file(options):
            return None
        if (key := repr((entry.origin.path, sorted(options.items())))) not in self._traces:
            try:
                readings = read_file(Path(entry.origin.path), ReadOptions(**options))
            except (UnreadableFileError, OSError):
                readings = []
            except InputError as error:
                readings = []
                self._refusals[key] = str(error).removeprefix(f"{entry.origin.path}: ")
            self._traces[key] = {
                (origin.save, origin.trace): reading
                for reading in readings
                if (origin := reading.measurement.origin)
            }
        self.refusal = self._refusals.get(key)
        return self._traces[key].get((entry.origin.save, entry.origin.trace))
