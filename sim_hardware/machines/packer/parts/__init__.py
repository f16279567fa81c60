"""The models that the packer's physics is made of."""
