"""The filter on simulators that we did not write: RotorPy and crazyflow."""
