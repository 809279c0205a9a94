"""One reading of a log for identify and replay: when it flew, and whether to believe it."""
