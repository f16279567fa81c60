"""A bottle filler: a star wheel takes each bottle under a nozzle, a capper and a level check."""
