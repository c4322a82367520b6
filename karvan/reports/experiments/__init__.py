"""Analyses many runs together: gaps, significance tests, speedups and their plots."""
