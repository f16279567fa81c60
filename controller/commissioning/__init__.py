"""The commissioning tools, apart from the scan and from OPC UA: cross-reference, traces, reloads and the checkout."""
