"""Private. Checks and presents a Pareto front."""
