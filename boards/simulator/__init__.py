"""The simulated board: the unchanged firmware, in real MicroPython, on modelled hardware."""
