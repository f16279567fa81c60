"""The parts of the packer. Each is given the signals, the alarms and the other parts that it works with."""
