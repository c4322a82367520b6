"""The kernels that the host launches: annealing, crossover, and the paper's encoding."""
