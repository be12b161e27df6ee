"""Nesting: a finer child within a parent model, whose open sides take their outside from it (MRI.COM 6.5.3)."""
