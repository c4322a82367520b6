"""Private. Judges and shows a plan: the checker, tables and plots."""
