"""What a session writes down: frames, channels and events."""
