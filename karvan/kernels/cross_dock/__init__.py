"""The kernels for `CrossDocking`. Imports run from `host` through `search` and `moves` to `model`."""
