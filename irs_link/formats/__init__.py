"""Files as arrays, tables and text. It knows nothing of links."""
