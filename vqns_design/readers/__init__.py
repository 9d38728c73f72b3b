"""Lab files in, Measurements out. `files.read_file` is the way in.

Each format's module turns a file into a `Table` of named columns, or into a `Container` of arrays
that `labelled` makes tables of. `probes` and `columns` find the curves in a table, `signals` makes
one signal of each, `naming` settles its sequence, and `interpret` applies units and time axes.
`qubits` shares a file out among the qubits of a chip.

Campaigns store the notes of a reading, and later tell from these words what was done to a curve.
So they must keep their wording: "x is ", "sum of the delays", "too short for", "2P − 1", "1 − 2P",
"error of 0", "shots", "reference", "alternating" and `TRAINS_FOUND`.
"""
