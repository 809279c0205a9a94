"""Tests of the view in 3D."""
