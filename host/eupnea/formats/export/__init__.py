"""A night in the formats that other programs read."""
