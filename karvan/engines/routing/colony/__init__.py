"""Private. Ant colony engines."""
