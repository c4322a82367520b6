"""Hints that make a GPU's code cheaper and change no result. The bodies here are the CPU's."""


def low_bits(value: int) -> int:
    """Return the lowest 32 bits, so that a GPU need not compute the others."""
    return value & 0xFFFFFFFF


def fetch(bundle: object) -> None:
    """Read a bundle's own fields once for all the code that follows. They then occupy registers."""
