"""The logs that PX4 writes on board."""
