"""Tiles, halo exchange and reproducible reductions. Nothing here knows of oceans."""
