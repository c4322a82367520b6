"""The encoding of Najafi and co-authors: three binary matrices with a row for each truck.

They say where it may load (suppliers, or docks), where it may unload (customers, and an inbound truck's dock)
and which products it may carry. The first two have a column for each site. A genome holds all three.
"""

from karvan.kernels.cross_dock.model.edits import add_goods, clear_plan
from karvan.kernels.cross_dock.model.evaluation import evaluate_routes
from karvan.kernels.cross_dock.model.objective import evaluate_schedule, record_schedule
from karvan.kernels.cross_dock.model.scheduling import build_schedule
from karvan.kernels.cross_dock.model.tables import LIKELY, Problem, shippable
from karvan.kernels.cross_dock.model.waiting import optimise_waits
from karvan.kernels.cross_dock.moves.best_shipment import residual_capacity
from karvan.kernels.cross_dock.moves.positions import pickup_position
from karvan.kernels.cross_dock.moves.workspace import Workspace
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

_ORIGINS, _DESTINATIONS, _PRODUCTS = 0, 1, 2
_CELL, _ROW = 0, 1  # or else a column


@device
def _bit(problem: Problem, genome: int, matrix: int, truck: int, column: int) -> int:
    """Returns the index of a matrix's cell in the table of all genomes."""
    width = problem.products if matrix == _PRODUCTS else problem.sites
    first_column = genome * (2 * problem.sites + problem.products) + matrix * problem.sites
    return first_column * problem.trucks + truck * width + column


@kernel
def vary_genomes(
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
    """Crosses each matrix at one cell, row or column, and then flips a cell, row or column of one matrix."""
    key = draw(seed, number)
    crosses = happens(key, 0, crossover_odds)
    flipped = below(key, 1, 3) if happens(key, 2, mutation_odds) else -1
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
            bit = 1 - bit if hit and matrix == flipped else bit
            genomes[_bit(problem, first_child + number, matrix, row, column)] = bit


@kernel
def decode_genomes(
    number: int,
    problem: Problem,
    workspaces: Table[Workspace],
    genomes: Table[int],
    by_due: Table[int],
    first: int,
) -> None:
    """Builds a genome's plan in the candidate. A repair ships directly what the matrices leave unmet."""
    work, plan = workspaces[number], workspaces[number].candidate.plan
    clear_plan(problem, work.candidate)
    for repairs in range(2):
        for rank in range(problem.sites - problem.first_customer):
            _serve(problem, work, genomes, first + number, by_due[rank], repairs)
    first_cell, missing = problem.first_customer * problem.products, 0
    for cell in range(first_cell + lane(), problem.sites * problem.products, lanes()):
        missing += plan.left[cell]
    missing, busy_time = team_sum(missing), evaluate_routes(problem, work.candidate)
    if leader():
        plan.totals[0].missing, plan.totals[0].busy_time = missing, busy_time
    build_schedule(problem, plan, work.schedule)
    if leader():
        optimise_waits(problem, plan, work.schedule, work.network, 1 << 62)
    team_sync()
    evaluate_schedule(problem, plan, work.schedule)
    record_schedule(problem, work.schedule, plan, 0)


@device
def _serve(
    problem: Problem, work: Workspace, genomes: Table[int], genome: int, customer: int, repairs: int
) -> None:
    """Ships a customer's demand. Trucks are tried in a fixed order, whose start depends on the customer."""
    plan, products, need = work.candidate.plan, work.scratch, 0
    for product in range(lane(), problem.products, lanes()):
        need += plan.left[customer * problem.products + product]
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
                    products[count] = product
                count += (allowed | repairs) & (plan.left[customer * problem.products + product] > 0)
            team_sync()
            for supplier in range(problem.docks, problem.first_customer if count else 0):
                if not (repairs or genomes[_bit(problem, genome, _ORIGINS, truck, supplier)]):
                    continue
                units = 0
                for index in range(lane(), count, lanes()):
                    units += shippable(problem, plan, supplier, customer, products[index])
                if team_sum(units):
                    sent = (
                        _ship(problem, work, count, supplier, truck, dock, carrier, customer)
                        if leader()
                        else 0
                    )
                    need -= team_sum(sent)
            if need == 0:
                return
            team_sync()


@device
def _dock_of(problem: Problem, genomes: Table[int], genome: int, truck: int) -> int:
    """Returns the first dock among an inbound truck's destinations, or `docks` if there is none."""
    dock = 0
    while dock < problem.docks and not genomes[_bit(problem, genome, _DESTINATIONS, truck, dock)]:
        dock += 1
    return dock


@device
def _ship(
    problem: Problem,
    work: Workspace,
    count: int,
    supplier: int,
    truck: int,
    dock: int,
    carrier: int,
    customer: int,
) -> int:
    """Ships as much of the first `count` listed products as fits, and returns the units. Runs on one lane."""
    candidate, plan = work.candidate, work.candidate.plan
    residual, weight, units = residual_capacity(problem, plan, truck, carrier), 0, 0
    for product in range(problem.products):
        candidate.batch[product] = 0
    for index in range(count):
        product = work.scratch[index]
        amount = shippable(problem, plan, supplier, customer, product)
        if amount * problem.weights[product] > residual - weight:
            amount = (residual - weight) // problem.weights[product]
        candidate.batch[product] = amount
        units, weight = units + amount, weight + amount * problem.weights[product]
    if units:
        add_goods(problem, candidate, carrier, customer, customer, plan.trips[carrier].size)
        plan.trips[carrier].weight += weight
        if carrier != truck:
            add_goods(problem, candidate, carrier, problem.sites + truck, dock, plan.trips[carrier].pickups)
            plan.trips[truck].weight += weight
            plan.trips[truck].end = dock
        pickup = pickup_position(problem, plan, LIKELY, truck, supplier, customer)[1]
        add_goods(problem, candidate, truck, supplier, supplier, pickup)
    return units
