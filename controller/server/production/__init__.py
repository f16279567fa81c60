"""Production figures, the journal and maintenance, as OPC UA methods."""
