"""The rinser's picture on the HMI."""

DISPLAY = None
