"""Pictures of what a run wrote, drawn from its files alone."""
