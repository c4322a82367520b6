"""Private. Plotting helpers for all problem classes."""
