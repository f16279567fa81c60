"""The sieve lab's pages."""
