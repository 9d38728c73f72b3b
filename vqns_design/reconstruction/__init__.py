"""Measurements in, an Estimate out. No I/O; torch is imported only once a fit starts.

Array shapes throughout: R runs (or hypotheses), P points, M comb bumps, L free lines,
Q readout parameters, and D = M + Q + 4L parameters in all.
"""
