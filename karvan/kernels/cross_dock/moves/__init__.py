"""The moves that make up one step of the search."""
