"""Private. The CPU backend and its compiler."""
