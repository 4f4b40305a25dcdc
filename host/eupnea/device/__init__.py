"""The host's side of the recorder: the mirror of its arithmetic, syncing and flashing."""
