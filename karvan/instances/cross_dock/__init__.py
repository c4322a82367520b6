"""Truck scheduling over several cross-docks: the problem, its plans, its files and its generator."""
