"""One folder a command, and in `shared` what several use. `registry.py` lists the commands."""
