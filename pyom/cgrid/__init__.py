"""Momentum on the C grid, after NEMO and POM: a file for each term, and the free surfaces."""
