"""Private. The exact engine's formulations. They share no code with the kernels that they are a test of."""
