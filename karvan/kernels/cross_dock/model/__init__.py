"""The data of a plan, its edits and its evaluation."""
