"""Private. What the plots of all problem classes share."""
