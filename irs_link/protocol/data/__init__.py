"""Sources, traffic, receivers and retransmission."""
