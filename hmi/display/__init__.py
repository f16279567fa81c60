"""Draws a machine from what its controller publishes, and from nothing else."""
