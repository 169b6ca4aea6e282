"""The discrete problem on one mesh: unknowns, constraints and the forms a and b."""
