"""Judges and shows a cross-docking plan."""
