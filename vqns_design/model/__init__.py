"""The one forward model, from named blocks of parameters to the recorded signal. No I/O.

Array shapes here and in `inference`:

    R  runs of an ensemble, or trial fits: everything is evaluated for a batch of them
    P  points                              C  curves
    M  bumps of the background's comb      L  components (lines) of a run
    D  parameters that curves share        K  parameters that each curve has of its own
"""
