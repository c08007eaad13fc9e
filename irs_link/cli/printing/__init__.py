"""Text for the terminal, which the commands share."""
