"""Tests of the paper's example and of the library manual."""
