"""The feeder's picture on the HMI."""

DISPLAY = None
