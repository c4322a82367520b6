"""Batches: the jobs that a TOML file asks for, who runs them, and where their results are kept."""
