"""The parts that the shaker's logic is made of."""
