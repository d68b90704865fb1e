"""Every box on a broker, as `vitald watch` sees it."""
