"""Private. The engines for routing."""
