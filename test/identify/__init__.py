"""Tests of rcbf_filter._identify."""
