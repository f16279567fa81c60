"""The models that the shaker's physics is made of."""
