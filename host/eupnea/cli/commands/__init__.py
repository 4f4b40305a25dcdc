"""One module a command, each with a click command of its own name.

They import the library inside their functions, so that `--help` loads none of it.
"""
