"""Every option, declared once for the command line and the Python API.

This package imports nothing heavy, so that `--help` is instant.
"""
