"""Kernels for `Routing`, and the host code that packs problems and plans for them."""
