"""The host side: it packs a problem, holds populations and launches kernels on them."""
