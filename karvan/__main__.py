"""Runs the `karvan` command for `python -m karvan`."""

from karvan.launch.cli import main

main()
