"""Private. The picture of a routing plan."""
