"""Private. Multi-objective engines."""
