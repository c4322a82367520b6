"""Checkpoints: the seal that shows a file to be whole, its HDF5 layout, and who writes it when."""
