"""The functions that `irs_link` offers. Each imports only what it needs, when it is called."""
