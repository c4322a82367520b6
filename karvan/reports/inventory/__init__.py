"""Checks and presents an inventory routing plan."""
