"""Checkpoints: their checksummed header, their HDF5 layout, and writing and loading them across ranks."""
