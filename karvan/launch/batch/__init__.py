"""Batches: many jobs from one TOML file, run by worker processes and stored in one results file."""
