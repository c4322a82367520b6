"""Counter-based random numbers: a draw is a hash of where it is used, and there is no state to share.

Keys form a tree, seed → member → step → purpose → candidate, that never includes the lane or the thread.
"""

from karvan.kernels.hints import low_bits
from karvan.kernels.language import device

_WORD = 0xFFFFFFFF
CERTAIN = 1 << 32


@device
def draw(key: int, counter: int) -> int:
    """Return 32 random bits, which also serve as the key of further draws.

    It is an xorshift-multiply hash, with multipliers found by the Hash Function Prospector. All are below
    2**31, so no product leaves 63 bits.
    """
    bits = low_bits(key + low_bits((counter & _WORD) * 0x61C88647) + (counter >> 32) + 0x3C6EF372)
    bits = low_bits((bits ^ (bits >> 16)) * 0x21F0AAAD)
    bits = low_bits((bits ^ (bits >> 15)) * 0x735A2D97)
    return bits ^ (bits >> 15)


@device
def below(key: int, counter: int, limit: int) -> int:
    """Draw an integer from 0 to `limit` - 1."""
    return (draw(key, counter) * limit) >> 32


@device
def happens(key: int, counter: int, odds: int) -> bool:
    return draw(key, counter) < odds


def odds(probability: float) -> int:
    return round(probability * CERTAIN)


def seed_key(seed: int) -> int:
    """Return the root key of a seed of any size or sign."""
    key, rest = int(seed < 0), abs(seed)
    while True:
        key, rest = draw(draw(key, 0), rest & _WORD), rest >> 32
        if rest == 0:
            return key
