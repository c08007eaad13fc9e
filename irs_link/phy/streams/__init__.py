"""Several streams at once: the AP's spatial filters, and the search for one beam for them all."""
