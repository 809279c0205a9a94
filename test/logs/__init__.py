"""Tests of rcbf_filter._logs."""
