"""`karvan bench`: what more cores, a GPU or more ranks are worth. docs/bench.md gives the method."""
