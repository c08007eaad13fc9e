"""The true channel: geometry, fading and recorded traces."""
