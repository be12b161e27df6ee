"""A regular package, since f90nml installs a `tests` of its own that would hide a namespace."""
