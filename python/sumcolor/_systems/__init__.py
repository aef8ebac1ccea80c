"""Storage systems: each lists the moves that it has to make, and some carry them out."""
