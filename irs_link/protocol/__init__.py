"""The SimPy processes, the links between them, and the session that wires them."""
