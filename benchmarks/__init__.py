"""Measurements of speed, accuracy and advice. Run each as `python -m benchmarks.NAME`."""
