"""Known spectra, and a simulated instrument that measures them."""
