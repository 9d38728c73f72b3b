"""A chip in the terminal, on a page, in a figure and as plain data."""
