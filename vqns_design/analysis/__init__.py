"""What a fit means: the Estimate with its peaks and verdict, and the checks of it. No I/O."""
