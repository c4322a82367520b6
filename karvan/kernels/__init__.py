"""Private. Compiled code, written once for CPU threads and CUDA warps."""
