"""From nights on disk to results on disk, one night or many."""
