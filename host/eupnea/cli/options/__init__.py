"""Groups of options that several commands share. Each reaches its command as one argument."""
