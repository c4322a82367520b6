"""Kernels for inventory routing (`InventoryRouting`)."""
