"""A run from start to end: its folder, its log, its checkpoints, and stopping in good order."""
