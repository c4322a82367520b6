"""The kernels that the host launches: annealing, offspring and the paper's methods."""
