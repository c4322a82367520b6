"""What the members of a scatter search aim at. Aims are drawn from wide ranges; the archive is the judge."""

from itertools import count

from karvan.kernels.random import CERTAIN, draw
from karvan.kernels.routing.host.scalarised_annealing import Task

# So heavy a weight on the cost spread that cost itself hardly counts.
_LEVELLING = 1024.0
_COLD = 0.04
_FINEST_SPREAD = 1e-4


class Dice:
    def __init__(self, key: int) -> None:
        self._shares = (draw(key, counter) / CERTAIN for counter in count())

    def happens(self, probability: float) -> bool:
        return next(self._shares) < probability

    def among(self, size: int) -> int:
        return int(next(self._shares) * size)

    def between(self, lowest: float, highest: float) -> float:
        """Each factor of ten is as likely as the next."""
        return float(lowest * (highest / lowest) ** next(self._shares))


def saving(dice: Dice) -> Task:
    """Cost alone."""
    return Task(heat=(dice.between(0.2, 2), _COLD), cost_weight=(0, 0), load_weight=(0, 0))


def trading(dice: Dice) -> Task:
    """Cost against balance, at some rate of exchange."""
    cost = 0 if dice.happens(0.1) else dice.between(0.05, 50)
    load = 0 if dice.happens(0.1) else dice.between(0.05, 80)
    growth = dice.between(1, 10)
    return Task(
        heat=(dice.between(0.1, 1.5), _COLD),
        cost_weight=(cost / growth, cost),
        load_weight=(load / growth, load),
        smoothing=dice.between(0.01, 0.5),
        cap_weight=dice.between(0.3, 30) * (1 + cost),
        ruins=0.8,
        trims=0.2 * (cost > 1),
        near=0.9,
        hope=0.1,
    )


def sweeping(dice: Dice) -> Task:
    """From cost to balance in one life, which ends at a balanced plan that is still cheap."""
    return Task(
        heat=(dice.between(0.3, 3), dice.between(0.3, 3)),
        cost_weight=(0.3, dice.between(30, 3000)),
        load_weight=(dice.between(0.3, 10), dice.between(300, 30_000)),
        smoothing=dice.between(0.1, 1),
        cap_weight=dice.between(3, 3000),
        ruins=0.15,
        trims=0.5,
        near=0.5,
        hope=0.5,
    )


def roaming(dice: Dice) -> Task:
    """So hot that it sees most plans of a tiny instance, also those that no weights would make the best."""
    heat, weight = dice.between(5, 300), dice.between(0.3, 10)
    weights, cap, refleets = (weight, weight), dice.between(1, 100), dice.between(0.03, 0.7)
    return Task((heat, heat), weights, weights, cap_weight=cap, ruins=0.02, near=0.7, refleets=refleets)


def levelling(dice: Dice, cost_spread: float, load_spread: float) -> Task:
    """Balance alone. Each spread to beat, in typical arcs or mean demands, sets temperatures of its own."""
    cost_spread = max(cost_spread, _FINEST_SPREAD)
    hot, cold = cost_spread * dice.between(0.1, 20), cost_spread * 0.05
    load_hot, load_cold = load_spread * dice.between(0.1, 3), load_spread * 0.01
    return Task(
        heat=(_LEVELLING * hot, _LEVELLING * cold),
        cost_weight=(_LEVELLING, _LEVELLING),
        load_weight=(_LEVELLING * hot / load_hot, _LEVELLING * cold / load_cold),
        smoothing=dice.between(0.7, 3),
        cap_weight=_LEVELLING * dice.between(0.1, 10),
        ruins=0.01,
        trims=0.85,
        near=0.1,
        hope=1,
    )
