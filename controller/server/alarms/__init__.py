"""Alarms as OPC UA conditions."""
