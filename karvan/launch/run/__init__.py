"""Private. One solve, from its settings to its result."""
