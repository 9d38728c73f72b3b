"""Lab files in, Measurements out.

Each format's module turns a file into a `Table` of named columns, plus whatever its metadata say.
`columns` finds the curves in a table, `signals` makes one signal of each, `naming` settles its
sequence, and `interpret` applies units and time axes.
"""
