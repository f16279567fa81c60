"""The models that the feeder's physics is made of."""
