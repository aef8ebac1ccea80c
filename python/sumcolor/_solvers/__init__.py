"""The public solvers: they check options, call the core, and wrap its answer."""
