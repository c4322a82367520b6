"""A plan in memory, its edits, and route evaluation.

Only this package knows the constraints. Each has a module that summarises a visit as a segment, joins two
segments, and reports the violation. Moves ask `edit_costs` and `move_estimates` what a change would cost.
"""
