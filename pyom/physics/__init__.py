"""Seawater, sea level, vertical mixing, drag and the column solver, shared by the dynamical cores."""
