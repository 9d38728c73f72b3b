"""Data and model in, an ensemble of spectra out. No I/O. Array shapes are named in `model`."""
