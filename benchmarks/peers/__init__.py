"""Our filter beside cbfpy, OSQP and the paper's law alone, on one problem."""
