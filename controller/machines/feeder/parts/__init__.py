"""The parts of the feeder. Each is given the signals, the alarms and the other parts that it works with."""
