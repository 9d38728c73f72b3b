"""A data file as the qubits of a chip share it."""

from functools import cache
from pathlib import Path

from vqns_design.errors import InputError
from vqns_design.readers.files import DataFile, naming_file, unless_damaged
from vqns_design.readers.labelled.stored import Container
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.qubits.containers import by_dimension, by_group
from vqns_design.readers.qubits.labels import Names, conflict
from vqns_design.readers.qubits.layout import Layout
from vqns_design.readers.qubits.tables import by_column, by_heading
from vqns_design.readers.table import Table, listing
from vqns_design.spelling import verbatim

# The options that change how a file's bytes become columns and arrays.
_PARSING = {"layout", "decimal", "encoding", "sheet"}


class SharedFile:
    """The `qubits` that have a part in the file at `path`, and the `strangers`, which are in the
    file but not on the chip. A file that names no qubit inside may do so by its own name."""

    def __init__(self, path: Path, names: Names, options: ReadOptions) -> None:
        self.file, self._options = DataFile(path), options
        with verbatim(path, *names.all), naming_file(path):
            found = self.file.parsed(options)
            for array in found.arrays if isinstance(found, Container) else ():
                array.load = cache(array.load)
            with unless_damaged():
                self._layout = _layout_of(found, names, options)
            labels = _labels_of(path, found, self._layout, names, options)
            matched = names.matched(labels, bool(self._layout and self._layout.has_positions))
        self._labels = {name: label for label, name in matched.items()}
        self.qubits = list(self._labels)
        self.strangers = [label for label in labels if label not in matched]

    def share_of(self, qubit: str) -> tuple[DataFile, ReadOptions]:
        """What to read for one of the `qubits`, and the options that pick it out."""
        if self._layout is None:
            return self.file, self._options
        label, given = self._labels[qubit], self._options.model_dump(exclude_unset=True)
        options = ReadOptions(**given | self._layout.options[label])
        return _Share(self.file, self._layout, label, options), options


class _Share(DataFile):
    def __init__(self, whole: DataFile, layout: Layout, label: str, given: ReadOptions) -> None:
        super().__init__(whole.path)
        self.content, self.save = whole.content, whole.save
        self._layout, self._label, self._parsing = layout, label, given.model_dump(include=_PARSING)

    def parsed(self, options: ReadOptions) -> Table | Container:
        is_as_parsed = options.model_dump(include=_PARSING) == self._parsing
        return self._layout.part(self._label) if is_as_parsed else super().parsed(options)


def _layout_of(found: Table | Container, names: Names, options: ReadOptions) -> Layout | None:
    if isinstance(found, Table):
        return by_column(found, names, options) or by_heading(found, names, options)
    return by_dimension(found, names, options) or by_group(found, names, options)


def _labels_of(
    path: Path, found: Table | Container, layout: Layout | None, names: Names, options: ReadOptions
) -> list[str]:
    """The first of these that names any qubit decides, and no later one may contradict it."""
    signal, folder = options.columns.get("signal", ""), path.resolve().parent.name
    is_folder_of_qubit = names.labels_in(folder) == [folder]
    evidence = {
        "its content": list(layout.options) if layout else [],
        "--columns": names.labels_in(signal),
        "its remark": [found.qubit] if isinstance(found, Table) and found.qubit else [],
        "its name": names.labels_in(path.stem),
        "its folder": [folder] if is_folder_of_qubit else [],
    }
    said = [(source, labels) for source, labels in evidence.items() if labels]
    if not said:
        raise InputError(
            "it names no qubit. Give it a column or a dimension named qubit, put a qubit's name in "
            f"its own, as in {names.all[0]}_{path.name}, or add it to that qubit's campaign alone."
        )
    (source, labels), *others = said
    if len(labels) > 1 and not layout:
        raise InputError(
            f"{source} has several qubits ({listing(labels)}), and nothing inside says whose each "
            "curve is. Give it a column or a dimension named qubit."
        )
    meant = {*map(names.identity, labels)}
    for other, theirs in others:
        if not meant & {*map(names.identity, theirs)}:
            raise conflict(f"{source} ({listing(labels)})", f"{other} ({listing(theirs)})")
    return labels
