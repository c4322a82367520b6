"""Private. The VRPLIB format."""
