"""Reads a routing problem from tables of customers, vehicles and distances, as text or in a workbook."""
