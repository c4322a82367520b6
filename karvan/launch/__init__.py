"""Private. Runs things: the commands and the run loop."""
