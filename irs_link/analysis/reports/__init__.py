"""Tables of a log: printed, exported, and as an HTML page."""
