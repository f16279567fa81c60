"""The server's database connections, and what it writes through them."""
