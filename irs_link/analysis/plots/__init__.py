"""Pictures of a log's metrics."""
