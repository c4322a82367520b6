"""Engines for inventory routing (`InventoryRouting`)."""
