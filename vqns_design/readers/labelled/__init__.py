"""From the labelled arrays of a container, such as HDF5 or JSON, to tables.

`stored` is what the formats produce. `meanings` and `lookup` say what an array is, by its name or
by the user's word. `sweeps` gathers the arrays of each curve set, `choice` picks among those,
`alignment` lays them on the signal's axes, and `long_form` accounts for every other dimension.
`tables.tables_of` is the way in.
"""
