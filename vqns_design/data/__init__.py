"""What was measured: kinds of experiment, curves, and what they show before any fit. No I/O."""
