"""What drives the ocean from outside."""
