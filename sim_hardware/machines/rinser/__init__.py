"""The simulated bottle rinser."""
