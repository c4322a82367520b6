"""Python on the host: packing a problem, holding populations, and launching kernels on them."""
