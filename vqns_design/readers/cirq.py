"""The tables of Cirq's `t2_decay`, whose delay is half the pulse spacing."""

from vqns_design.readers.options import ReadOptions
from vqns_design.readers.table import Table


def describe_cirq(table: Table, options: ReadOptions) -> None:
    """Add what Cirq's own code says of a table with its columns, unless the user names them."""
    columns = {column.name: column for column in table.columns if column.name}
    names, pulses = columns.keys() - {"num_pulses"}, columns.get("num_pulses")
    if options.columns or table.axis:
        return
    if names == {"delay_ns", "value"} and pulses is not None:
        table.notes.append("if Cirq wrote this, it played one pulse more than num_pulses")
    if names != {"delay_ns", "0", "1"}:
        return
    table.axis = "half-spacing"
    table.notes.append("it is read as a table of Cirq (--columns zeros=0,ones=1 reads it as it is)")
    if pulses is not None and pulses.is_numeric:
        # Its CPMG circuit is an echo, and then num_pulses further pulses.
        pulses.values = pulses.values + 1
        table.notes.append("Cirq plays one π pulse more than num_pulses, so 1 is added")
