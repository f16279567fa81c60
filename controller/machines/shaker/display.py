"""The shaker's picture on the HMI."""

DISPLAY = None
