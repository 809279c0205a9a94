"""Machine-checked proofs of the shipped formulas."""
