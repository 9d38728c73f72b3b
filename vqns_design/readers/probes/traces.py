"""The curves in a table, of whichever probes it holds."""

from dataclasses import replace
from functools import partial

import numpy as np

from vqns_design.readers.columns import Trace, find_traces
from vqns_design.readers.options import ReadOptions, Role
from vqns_design.readers.probes.counting import count_along_x
from vqns_design.readers.probes.locks import describe_locks
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.probes.records import describe_record, is_record
from vqns_design.readers.probes.spacings import as_trains, require_trains
from vqns_design.readers.table import Column, Table


def curves_in(table: Table, options: ReadOptions) -> tuple[Table, list[Trace], ReadOptions]:
    """The traces, with the table that their rows refer to and the options that are left."""
    if is_record(table, options):
        options = describe_record(table, options)
        return table, find_traces(table, options), options
    options = count_along_x(table, describe_locks(table, options))
    traces = find_traces(table, options, partial(as_trains, table, options))
    if long := _stacked(table, traces, options):
        left = options.replace(columns={}, select={})
        regrouped = find_traces(long, left, partial(as_trains, long, left))
        if any(trace.spaced_by for trace in regrouped):
            return long, regrouped, left
    if probe_of(options.sequence) != "train":
        require_trains(traces, options)
    return table, traces, options


def _stacked(table: Table, traces: list[Trace], options: ReadOptions) -> Table | None:
    """A column for each N as one long table, if there are so many that they may be trains."""
    first = traces[0]
    if options.curves != "trains" and len(traces) <= len(first.rows):
        return None
    if not all(
        isinstance(t.label, int) and t.heading and t.signal.values.ndim == 1
        and t.repeats is None and t.companions.keys() == first.companions.keys()
        for t in traces
    ):  # fmt: skip
        return None
    parts = [{"time": t.time, t.outcome or "signal": t.signal, **t.companions} for t in traces]
    columns = [
        replace(
            column,
            name=column.name.replace(first.heading or "", role),
            values=np.concatenate(
                [own[role].values[t.rows] for own, t in zip(parts, traces, strict=True)]
            ),
        )
        for role, column in parts[0].items()
    ]
    counts = np.concatenate([np.full(len(t.rows), t.label, float) for t in traces])
    roles: dict[Role, str] = {role: str(k) for k, role in enumerate([*parts[0], "pulses"], 1)}  # type: ignore[misc]
    places = [table.place(row) for trace in traces for row in trace.rows]
    return replace(
        table, columns=[*columns, Column("N", counts)], roles=roles, places=places,
        notes=list(table.notes), file_rows=None,
    )  # fmt: skip
