"""The simulated bowl feeder."""
