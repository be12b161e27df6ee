"""pyom, a hydrostatic, free-surface ocean model."""
