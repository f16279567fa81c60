"""The simulated filler."""
