"""Routing's host code: it packs a problem, holds populations and launches kernels on them."""
