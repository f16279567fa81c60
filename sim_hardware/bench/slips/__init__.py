"""Finds the slips in a machine's own Python: by its declarations, by reading its source, and by running it briefly."""
