"""Past values and alarms: storing them, and HistoryRead."""
