"""One step of ruin and recreate, and its parts."""
