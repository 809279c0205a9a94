"""Tests of rcbf replay, and of playing bags into the real node."""
