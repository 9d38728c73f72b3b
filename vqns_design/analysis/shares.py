"""How many of the runs must hold a feature."""

# Enough to report it, to hint at it, and to settle an alias.
SIGNIFICANT_SHARE, POSSIBLE_SHARE, UNDISPUTED_SHARE = 0.75, 0.1, 0.9
