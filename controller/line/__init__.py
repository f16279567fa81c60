"""A line: a PackML unit whose work is to command its machines. Like their logic, it has no I/O and no clock."""
