"""berthd's own solvers, which turn a compiled problem into a schedule: annealing and CP-SAT."""
