"""Exact numbers, formulas, random variables and the problem."""
