"""A machine's commissioning tab: the live sequence view, the trace, online change and the I/O checkout."""
