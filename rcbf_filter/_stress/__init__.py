"""Hostile flights that try to break the guarantee."""
