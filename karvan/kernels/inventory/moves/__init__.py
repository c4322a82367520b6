"""The moves that make up a ruin-and-recreate step over several periods."""
