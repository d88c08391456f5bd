"""A sweep's statistics and figures."""
