"""Electric inventory routing: the problem, its plans, its files and its generator."""
