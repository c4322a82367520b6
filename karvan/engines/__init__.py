"""Private. Search strategies, one file each."""
