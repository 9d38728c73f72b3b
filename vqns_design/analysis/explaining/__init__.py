"""What a spectrum says about the noise: a simple physical model, and the numbers to quote."""
