"""A routing problem from a planner's tables of customers, vehicles and legs, as text or in a workbook."""
