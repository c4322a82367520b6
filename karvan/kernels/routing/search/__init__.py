"""The kernels: each search method as one team runs it."""
