"""Host code that packs a problem, holds populations, and launches kernels on them."""
