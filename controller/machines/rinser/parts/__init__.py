"""The parts that the rinser's logic is made of."""
