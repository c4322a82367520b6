"""`CrossDocking` in the kernels. Imports run from `host` through `search` and `moves` to `model`."""
