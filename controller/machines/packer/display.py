"""The packer's picture on the HMI."""

DISPLAY = None
