"""The control link, the surface's controller, and what the access point believes of both."""
