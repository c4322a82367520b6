"""`karvan bench`: measures the speedup from more cores, a GPU or more ranks. See docs/bench.md."""
