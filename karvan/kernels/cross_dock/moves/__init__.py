"""One step of the search, and its parts."""
