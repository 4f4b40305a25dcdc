"""The host's side of the recorder: the mirror of its arithmetic, syncing, flashing and bring-up."""
