"""Chooses the engine for a cross-docking problem: annealing, unless the parameters given are not its own."""

from dataclasses import fields

from karvan.engines.cross_dock import anneal, genetic, paper_anneal, paper_genetic
from karvan.engines.protocol import Setup
from karvan.instances.cross_dock.problem import CrossDocking


def choose(setup: Setup[CrossDocking]) -> str:
    names = {name.replace("-", "_") for name in setup.overrides}
    methods = (paper_genetic, paper_anneal) if setup.preset else (genetic, anneal)
    fits_genetic, fits_anneal = (
        {field.name for field in fields(each.Parameters)} >= names for each in methods
    )
    return "genetic" if fits_genetic and not fits_anneal else "anneal"
