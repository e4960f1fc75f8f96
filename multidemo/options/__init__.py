"""How an option is declared, and the options that several commands share.

This package imports nothing heavy, so that `--help` is instant.
"""
