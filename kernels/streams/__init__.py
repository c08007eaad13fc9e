"""Several streams at once: combiners, precoders, and searches for the best weighted sum rate."""
