"""The default solver: a search for lines by their evidence, and Levenberg–Marquardt."""
