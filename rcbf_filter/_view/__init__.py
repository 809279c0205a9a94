"""A flight to look at: as a page with a view in 3D, or as an animation."""
