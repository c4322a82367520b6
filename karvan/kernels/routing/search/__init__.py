"""The kernels that engines launch."""
