"""Lab files in, Measurements out.

Each format's module turns a file into a `Table` of named columns, plus whatever its metadata say.
`columns` finds the curves in a table, and `interpret` applies units, time axes and sequences.
"""
