"""Files that hold several qubits: whose each part is, and reading one qubit's part."""
