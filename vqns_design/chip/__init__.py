"""Many qubits that are measured at once: a folder with a campaign for each."""
