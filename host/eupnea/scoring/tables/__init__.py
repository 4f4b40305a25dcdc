"""The door for bare tables, which bring no record of whose scoring they are. Nothing else guesses that."""
