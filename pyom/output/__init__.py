"""The files of a run: which variables, on which coordinates, and when."""
