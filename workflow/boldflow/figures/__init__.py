"""The workflow's figures. Each is a file with its inputs, its numbers and its drawing, and a line in `registry.py`."""
