"""Many qubits side by side: a few numbers for each, the outliers, and the lines that they share."""
