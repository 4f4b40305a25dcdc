"""Files to Recording, and Result to files."""
