"""How sure a plan is: its uncertain inputs varied together, and one at a time."""
