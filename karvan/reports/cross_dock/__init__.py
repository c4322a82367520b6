"""Checks and presents a cross-docking plan."""
