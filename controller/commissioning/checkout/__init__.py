"""The I/O checkout: a walk down the wiring list, in which a person says what is true and the controller compares."""
