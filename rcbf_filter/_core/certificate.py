class InfeasibleError(ValueError):
    """The settings cannot be certified."""
