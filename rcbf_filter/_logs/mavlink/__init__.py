"""The telemetry logs that ground stations write."""
