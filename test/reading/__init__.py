"""Tests of the reading of a log, which identify and replay share."""
