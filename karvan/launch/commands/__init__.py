"""The commands. A module holds a command's options and output; the work is done elsewhere."""
