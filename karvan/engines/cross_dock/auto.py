"""Which engine suits a cross-docking problem and a budget. docs/cross-docking.md gives the rule."""

from karvan.engines.protocol import Setup


def choose(setup: Setup) -> str:
    return "anneal"
