"""The routing problem that is read from tables."""

from karvan.instances.routing.problem import Routing


class TableRouting(Routing):
    """A `Routing` that remembers what its tables said beyond the problem.

    `names` has one for each node, if there are names beside the ids. With `clock`, times are minutes after
    midnight. `notes` says how the tables were understood.
    """

    names: tuple[str, ...] = ()
    clock = False
    notes: tuple[str, ...] = ()
