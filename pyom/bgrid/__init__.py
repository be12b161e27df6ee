"""Momentum on the B grid, after MRI.COM: a file for each term, and the barotropic solver."""
