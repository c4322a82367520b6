"""Private. The search algorithms, in a folder for each problem class, and what they share."""
