"""Horizontal metrics, the vertical coordinate and the shape of the cells."""
