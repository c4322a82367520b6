"""Orders a function's code so that lanes which have branched apart come together again.

In lockstep, the lanes that are furthest behind in the code run first. So every basic block must come after
all that lead to it, a loop must be in one piece, and the only way back to its start must be at its end.
"""

import math
from dataclasses import dataclass, field

from tests.emulator.ptx import Statement

_END = "$end"


@dataclass
class _BasicBlock:
    statements: list[Statement] = field(default_factory=list)  # without the branch that ends it
    branch: Statement | None = None
    following: str | None = None  # where it goes on if it does not branch

    def successors(self) -> list[str]:
        labels = [self.branch.operands[0] if self.branch else None, self.following]
        return [label for label in labels if label]


def in_convergent_order(body: list[Statement | str]) -> list[Statement | str]:
    """An equivalent body, with a single `ret`. It has the opcode `jump` for a branch that costs nothing."""
    blocks = _basic_blocks(body)
    ranks = {label: rank for rank, label in enumerate(_reverse_postorder(blocks))}
    loops = _loops(blocks, ranks)
    # A block is sorted by the starts of the loops that it is in, from the outermost, and then by itself.
    keys: dict[str, list[float]] = {label: [] for label in ranks}
    for start in sorted(loops, key=ranks.__getitem__):
        for label in loops[start]:
            keys[label].append(ranks[start])
    for start in loops:
        keys[_latch(start)] = [*keys[start], math.inf]
        blocks[_latch(start)] = _BasicBlock(following=start)
    for label, rank in ranks.items():
        keys[label].append(rank)
    order = sorted(keys, key=keys.__getitem__)

    def target(origin: str, label: str) -> str:
        return _latch(label) if origin in ranks and ranks[label] <= ranks[origin] else label

    ordered: list[Statement | str] = []
    for label, next_label in zip(order, [*order[1:], None], strict=True):
        block = blocks[label]
        ordered += [label, *block.statements]
        if block.branch:
            ordered.append(block.branch._replace(operands=[target(label, block.branch.operands[0])]))
        if block.following and target(label, block.following) != next_label:
            ordered.append(Statement(None, "jump", [target(label, block.following)]))
    return ordered


def _latch(start: str) -> str:
    return f"{start}$latch"


def _basic_blocks(body: list[Statement | str]) -> dict[str, _BasicBlock]:
    block = _BasicBlock()
    blocks = {"$start": block}
    for number, item in enumerate([*body, _END]):
        if isinstance(item, str):
            label = block.following = item
        elif item.opcode == "ret" and not item.guard:
            label, block.following = f"${number}", _END
        elif item.opcode in ("bra", "bra.uni", "ret"):
            label = f"${number}"
            block.branch = item._replace(opcode="bra", operands=item.operands or [_END])
            block.following = label if item.guard else None
        else:
            block.statements.append(item)
            continue
        block = blocks[label] = _BasicBlock()
    block.statements.append(Statement(None, "ret", []))
    return blocks


def _reverse_postorder(blocks: dict[str, _BasicBlock]) -> list[str]:
    """The labels that can be reached. Only a branch back to the start of a loop goes against this order."""
    finished, seen = [], {"$start"}
    path = [("$start", iter(blocks["$start"].successors()))]
    while path:
        label = next((each for each in path[-1][1] if each not in seen), None)
        if label is None:
            finished.append(path.pop()[0])
        else:
            seen.add(label)
            path.append((label, iter(blocks[label].successors())))
    return finished[::-1]


def _loops(blocks: dict[str, _BasicBlock], ranks: dict[str, int]) -> dict[str, set[str]]:
    """The blocks of each loop, by its start."""
    predecessors: dict[str, list[str]] = {label: [] for label in ranks}
    for label in ranks:
        for successor in blocks[label].successors():
            predecessors[successor].append(label)
    loops = {}
    for start, rank in ranks.items():
        if waiting := [label for label in predecessors[start] if ranks[label] >= rank]:
            members = loops[start] = {start}
            while waiting:
                if (label := waiting.pop()) not in members and ranks[label] > rank:
                    members.add(label)
                    waiting += predecessors[label]
    return loops
