"""The models that the rinser's physics is made of."""
