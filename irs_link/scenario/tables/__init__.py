"""The keys of a scenario, with their defaults and bounds. The defaults are the paper's set-up."""
