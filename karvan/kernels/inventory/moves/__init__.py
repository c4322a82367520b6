"""One step of ruin and recreate over several periods, and its parts."""
