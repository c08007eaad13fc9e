"""The protocols: how the access point comes to a beam."""
