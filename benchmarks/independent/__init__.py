"""The filter on a simulator that we did not write: RotorPy, by Spencer Folk and others."""
