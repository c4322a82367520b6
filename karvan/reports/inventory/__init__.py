"""Judges and shows a plan for an `InventoryRouting`."""
