"""For each sensor and each minute: whether it could have seen an event, and what it saw."""
