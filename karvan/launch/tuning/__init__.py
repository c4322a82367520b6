"""Taguchi's method on an engine's parameters, run as a batch."""
