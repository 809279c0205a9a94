"""Drive the node's supervisor from a log, and say what it would have done."""
