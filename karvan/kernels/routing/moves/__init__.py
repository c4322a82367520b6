"""Ruin and recreate, and other moves. They edit a candidate, and ask `model` what an edit costs."""
