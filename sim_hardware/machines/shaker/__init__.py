"""The simulated sieve shaker."""
