"""The cross-docking model as a mixed-integer program."""
