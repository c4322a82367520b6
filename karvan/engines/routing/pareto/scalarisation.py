"""Random scalarisations for scatter search. They range widely, and the archive keeps what turns out well."""

from itertools import count

from karvan.kernels.random import CERTAIN, draw
from karvan.kernels.routing.host.scalarised_annealing import ScalarisationParams

# So heavy a weight on the cost spread that cost itself hardly counts.
_BALANCE_WEIGHT = 1024.0
_COLD = 0.04
_FINEST_SPREAD = 1e-4


class RandomStream:
    def __init__(self, key: int) -> None:
        self._shares = (draw(key, counter) / CERTAIN for counter in count())

    def happens(self, probability: float) -> bool:
        return next(self._shares) < probability

    def below(self, size: int) -> int:
        return int(next(self._shares) * size)

    def log_uniform(self, lowest: float, highest: float) -> float:
        """Draws a number whose logarithm is uniform."""
        return float(lowest * (highest / lowest) ** next(self._shares))


def cost_only(random: RandomStream) -> ScalarisationParams:
    return ScalarisationParams((random.log_uniform(0.2, 2), _COLD), cost_weight=(0, 0), load_weight=(0, 0))


def trade_off(random: RandomStream) -> ScalarisationParams:
    """Weighs cost against balance, at a random rate."""
    cost = 0 if random.happens(0.1) else random.log_uniform(0.05, 50)
    load = 0 if random.happens(0.1) else random.log_uniform(0.05, 80)
    growth = random.log_uniform(1, 10)
    return ScalarisationParams(
        temperature=(random.log_uniform(0.1, 1.5), _COLD),
        cost_weight=(cost / growth, cost),
        load_weight=(load / growth, load),
        smoothing=random.log_uniform(0.01, 0.5),
        cap_weight=random.log_uniform(0.3, 30) * (1 + cost),
        ruin_share=0.8,
        reorder_share=0.2 * (cost > 1),
        near_share=0.9,
        recovery=0.1,
    )


def cost_to_balance(random: RandomStream) -> ScalarisationParams:
    """Shifts the weight from cost to balance within a generation, to end balanced but still cheap."""
    return ScalarisationParams(
        temperature=(random.log_uniform(0.3, 3), random.log_uniform(0.3, 3)),
        cost_weight=(0.3, random.log_uniform(30, 3000)),
        load_weight=(random.log_uniform(0.3, 10), random.log_uniform(300, 30_000)),
        smoothing=random.log_uniform(0.1, 1),
        cap_weight=random.log_uniform(3, 3000),
        ruin_share=0.15,
        reorder_share=0.5,
        near_share=0.5,
        recovery=0.5,
    )


def random_walk(random: RandomStream) -> ScalarisationParams:
    """Runs so hot that it sees most plans of a tiny instance, also those that no weights make the best."""
    temperatures, weights = (random.log_uniform(5, 300),) * 2, (random.log_uniform(0.3, 10),) * 2
    params = ScalarisationParams(temperatures, weights, weights, cap_weight=random.log_uniform(1, 100))
    return params._replace(ruin_share=0.02, near_share=0.7, fleet_share=random.log_uniform(0.03, 0.7))


def balance_only(random: RandomStream, cost_spread: float, load_spread: float) -> ScalarisationParams:
    """Minimises only spreads. Each spread to beat, in typical arcs or mean demands, sets temperatures."""
    cost_spread = max(cost_spread, _FINEST_SPREAD)
    hot, cold = cost_spread * random.log_uniform(0.1, 20), cost_spread * 0.05
    load_hot, load_cold = load_spread * random.log_uniform(0.1, 3), load_spread * 0.01
    return ScalarisationParams(
        temperature=(_BALANCE_WEIGHT * hot, _BALANCE_WEIGHT * cold),
        cost_weight=(_BALANCE_WEIGHT, _BALANCE_WEIGHT),
        load_weight=(_BALANCE_WEIGHT * hot / load_hot, _BALANCE_WEIGHT * cold / load_cold),
        smoothing=random.log_uniform(0.7, 3),
        cap_weight=_BALANCE_WEIGHT * random.log_uniform(0.1, 10),
        ruin_share=0.01,
        reorder_share=0.85,
        near_share=0.1,
        recovery=1,
    )
