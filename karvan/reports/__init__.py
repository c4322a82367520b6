"""Private. Checks and presents plans: the checkers, text summaries and plots."""
