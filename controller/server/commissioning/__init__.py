"""The commissioning tools as OPC UA methods, under `MACHINE.Commissioning`."""
