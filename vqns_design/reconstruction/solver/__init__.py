"""The default solver: a search over lines, and an ensemble of Levenberg–Marquardt fits in torch."""
