"""Search strategies for `InventoryRouting`."""
