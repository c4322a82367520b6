"""Private. Kernel and packing code that several problem classes use."""
