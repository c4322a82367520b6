"""Private. The checker, diagnosis, summaries and plots for routing."""
