"""The simulated machines that come with Taktline: one folder each, with its physics and its operator."""
