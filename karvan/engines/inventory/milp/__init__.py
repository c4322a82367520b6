"""Mixed-integer programs for `InventoryRouting`."""
