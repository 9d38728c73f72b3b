"""Finding the simplest physical model of the noise that the measurements allow."""
