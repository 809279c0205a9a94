"""The Gymnasium wrapper, and flights on RotorPy."""
