"""An Estimate in, Suggestions out: what to measure next, and when to stop. No I/O and no torch."""
