"""The law for position and velocity setpoints. docs/setpoints.md describes it."""
