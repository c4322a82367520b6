"""The encoding of Najafi and co-authors: three binary matrices with a row for each truck.

They say where it may load (suppliers, or docks), where it may unload (customers, and an inbound truck's dock)
and which products it may carry. The first two have a column for each site. A genome holds all three.
"""

from karvan.kernels.cross_dock.model.edits import put_on, wipe
from karvan.kernels.cross_dock.model.evaluation import settle
from karvan.kernels.cross_dock.model.objective import price, stamp
from karvan.kernels.cross_dock.model.scheduling import replay
from karvan.kernels.cross_dock.model.tables import LIKELY, Problem
from karvan.kernels.cross_dock.model.waiting import choose_waits
from karvan.kernels.cross_dock.moves.best_shipment import room_on
from karvan.kernels.cross_dock.moves.positions import pickup_place
from karvan.kernels.cross_dock.moves.workspace import Bench
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

_ORIGINS, _DESTINATIONS, _PRODUCTS = 0, 1, 2
_CELL, _ROW = 0, 1  # or else a column


@device
def _bit(problem: Problem, genome: int, matrix: int, truck: int, column: int) -> int:
    """Its place in the table of all genomes."""
    width = problem.products if matrix == _PRODUCTS else problem.sites
    return (
        (genome * (2 * problem.sites + problem.products) + matrix * problem.sites) * problem.trucks
        + truck * width
        + column
    )


@kernel
def vary(
    number: int,
    problem: Problem,
    genomes: Table[int],
    mothers: Table[int],
    fathers: Table[int],
    first_child: int,
    crossover_odds: int,
    mutation_odds: int,
    seed: int,
) -> None:
    """In each matrix, one-point crossover at a cell, row or column; then a flip of one in one matrix."""
    key = draw(seed, number)
    crosses, flipped = (
        happens(key, 0, crossover_odds),
        below(key, 1, 3) if happens(key, 2, mutation_odds) else -1,
    )
    cut, flip = below(key, 3, 3), below(key, 4, 3)
    for matrix in range(3):
        width, own = problem.products if matrix == _PRODUCTS else problem.sites, draw(key, 5 + matrix)
        cut_row, cut_column = below(own, 0, problem.trucks), below(own, 1, width)
        flip_row, flip_column = below(own, 2, problem.trucks), below(own, 3, width)
        for cell in range(lane(), problem.trucks * width, lanes()):
            row, column = cell // width, cell % width
            if cut == _CELL:
                beyond = cell >= cut_row * width + cut_column
            else:
                beyond = row >= cut_row if cut == _ROW else column >= cut_column
            parent = fathers[number] if crosses and beyond else mothers[number]
            hit = (row == flip_row or flip > _ROW) and (column == flip_column or flip == _ROW)
            bit = genomes[_bit(problem, parent, matrix, row, column)]
            genomes[_bit(problem, first_child + number, matrix, row, column)] = (
                1 - bit if hit and matrix == flipped else bit
            )


@kernel
def express(
    number: int, problem: Problem, benches: Table[Bench], genomes: Table[int], by_due: Table[int], first: int
) -> None:
    """Builds a genome's plan in the draft. What the matrices leave unmet, a repair ships straight."""
    bench, plan = benches[number], benches[number].draft.plan
    wipe(problem, bench.draft)
    for repairs in range(2):
        for rank in range(problem.sites - problem.first_customer):
            _serve(problem, bench, genomes, first + number, by_due[rank], repairs)
    missing = 0
    for cell in range(
        problem.first_customer * problem.products + lane(), problem.sites * problem.products, lanes()
    ):
        missing += plan.left[cell]
    missing, work = team_sum(missing), settle(problem, bench.draft)
    if leader():
        plan.totals[0].missing, plan.totals[0].work = missing, work
    replay(problem, plan, bench.schedule)
    if leader():
        choose_waits(problem, plan, bench.schedule, bench.network, 1 << 62)
    team_sync()
    price(problem, plan, bench.schedule)
    stamp(problem, bench.schedule, plan, 0)


@device
def _serve(
    problem: Problem, bench: Bench, genomes: Table[int], genome: int, customer: int, repairs: int
) -> None:
    """Trucks are tried in a fixed order, which starts elsewhere for each customer."""
    left, listed, need = bench.draft.plan.left, bench.listed, 0
    for product in range(lane(), problem.products, lanes()):
        need += left[customer * problem.products + product]
    need = team_sum(need)
    fleet = problem.inbound if repairs else problem.trucks
    for turn in range(fleet if need else 0):
        carrier = (customer + turn) % fleet
        if not (repairs or genomes[_bit(problem, genome, _DESTINATIONS, carrier, customer)]):
            continue
        low, high = (carrier, carrier + 1) if carrier < problem.inbound else (0, problem.inbound)
        for truck in range(low, high):
            dock = _dock_of(problem, genomes, genome, truck)
            if truck != carrier and not (
                dock < problem.docks and genomes[_bit(problem, genome, _ORIGINS, carrier, dock)]
            ):
                continue
            # The products that both trucks may carry, and that the customer still needs.
            count = 0
            for product in range(problem.products):
                allowed = genomes[_bit(problem, genome, _PRODUCTS, truck, product)]
                allowed &= genomes[_bit(problem, genome, _PRODUCTS, carrier, product)]
                if leader():
                    listed[count] = product
                count += (allowed | repairs) & (left[customer * problem.products + product] > 0)
            team_sync()
            for supplier in range(problem.docks, problem.first_customer if count else 0):
                if repairs or genomes[_bit(problem, genome, _ORIGINS, truck, supplier)]:
                    units = 0
                    for index in range(lane(), count, lanes()):
                        units += _available(problem, bench, supplier, customer, listed[index])
                    if team_sum(units):
                        need -= team_sum(
                            _ship(problem, bench, count, supplier, truck, dock, carrier, customer)
                            if leader()
                            else 0
                        )
            if need == 0:
                return
            team_sync()


@device
def _available(problem: Problem, bench: Bench, supplier: int, customer: int, product: int) -> int:
    left = bench.draft.plan.left
    return min(left[supplier * problem.products + product], left[customer * problem.products + product])


@device
def _dock_of(problem: Problem, genomes: Table[int], genome: int, truck: int) -> int:
    """The first among an inbound truck's destinations, or `docks` if there is none."""
    dock = 0
    while dock < problem.docks and not genomes[_bit(problem, genome, _DESTINATIONS, truck, dock)]:
        dock += 1
    return dock


@device
def _ship(
    problem: Problem,
    bench: Bench,
    count: int,
    supplier: int,
    truck: int,
    dock: int,
    carrier: int,
    customer: int,
) -> int:
    """As much of the first `count` listed products as fits; returns the units. By one lane."""
    draft, plan = bench.draft, bench.draft.plan
    room, weight, units = room_on(problem, plan, truck, carrier), 0, 0
    for product in range(problem.products):
        draft.batch[product] = 0
    for index in range(count):
        product = bench.listed[index]
        amount = _available(problem, bench, supplier, customer, product)
        if amount * problem.weights[product] > room - weight:
            amount = (room - weight) // problem.weights[product]
        draft.batch[product], units, weight = (
            amount,
            units + amount,
            weight + amount * problem.weights[product],
        )
    if units:
        put_on(problem, draft, carrier, customer, customer, plan.trips[carrier].size)
        plan.trips[carrier].weight += weight
        if carrier != truck:
            put_on(problem, draft, carrier, problem.sites + truck, dock, plan.trips[carrier].pickups)
            plan.trips[truck].weight += weight
            plan.trips[truck].end = dock
        put_on(
            problem,
            draft,
            truck,
            supplier,
            supplier,
            pickup_place(problem, plan, LIKELY, truck, supplier, customer)[1],
        )
    return units
