"""Private. Checking, measuring and showing a Pareto front."""
