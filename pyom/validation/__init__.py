"""Evidence that the numerics are right: exact solutions, benchmarks and properties of the discrete equations."""
