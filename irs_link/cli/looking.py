"""The commands that read logs."""

COMMANDS = ()
