"""The paper's figures and claims, from the logs of the three `paper-*` scenarios."""
