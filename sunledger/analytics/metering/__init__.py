"""The meter audit: what was delivered, whether the instruments agree on it, and what it is worth."""
