"""Private. The routing problem, its plans and its file formats."""
