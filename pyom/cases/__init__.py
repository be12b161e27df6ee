"""Bundled case files, and their data."""
