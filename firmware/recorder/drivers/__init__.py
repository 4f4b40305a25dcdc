"""One small file a chip, handed its bus."""
