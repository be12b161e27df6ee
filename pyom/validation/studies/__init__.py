"""One file for each study. `pyom verify` finds every module here by itself."""
