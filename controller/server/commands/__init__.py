"""How a client's write or call becomes an order for the scan."""
