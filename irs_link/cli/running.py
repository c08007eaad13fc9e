"""The commands that simulate, or prepare to."""

COMMANDS = ()
