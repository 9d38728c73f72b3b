"""The algorithm of Shitara and Montoya-Castillo (arXiv:2411.17064, SI section II)."""
