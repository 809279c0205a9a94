"""The logs that ArduPilot writes on board."""
