"""Kernels for `InventoryRouting`."""
