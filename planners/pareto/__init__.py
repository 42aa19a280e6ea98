"""Pareto fronts of plans, behind `planners.front`, and data envelopment analysis."""
