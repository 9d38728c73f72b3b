"""The Campaign object and the one file that holds its state."""
