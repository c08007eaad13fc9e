"""A link-level simulator for links helped by an intelligent reflecting surface."""
