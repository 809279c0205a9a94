"""Settings for the filter, estimated from a flight log."""
