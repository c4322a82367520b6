"""Tunes an engine's parameters by Taguchi's method, with the runs done as a batch."""
