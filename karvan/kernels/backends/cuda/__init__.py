"""Private. The CUDA backend and its compiler."""
