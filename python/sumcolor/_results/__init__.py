"""What the solvers return, with each cost worked out from the user's own numbers."""
