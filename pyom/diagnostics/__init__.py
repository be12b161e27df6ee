"""What is computed for output alone."""
