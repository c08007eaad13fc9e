"""Tables that the package ships, each beside the command that makes it."""
