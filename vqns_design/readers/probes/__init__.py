"""What trains, spin locks, T1 curves and frequency records need beyond a sweep's reading.

`names` tells which probe is meant. For trains, `counting` makes the pulse number a table's x,
`spacings` gathers the rows of each fixed spacing, and `train_times` puts times on whole blocks.
`locks` finds Rabi frequencies, `records` reads a tracked frequency, and `clock` its time stamps.
`traces.curves_in` is the way in.
"""
