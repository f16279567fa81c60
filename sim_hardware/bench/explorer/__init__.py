"""The explorer: seeded stories of orders, faults and restarts, steered towards what has not been seen."""
