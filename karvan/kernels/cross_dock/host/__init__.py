"""Packs a problem, holds populations, and launches kernels on them."""
