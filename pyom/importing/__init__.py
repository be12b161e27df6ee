"""Turning a set-up of MRI.COM or NEMO into a case file."""
