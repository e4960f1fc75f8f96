"""`--age-width 1`: tables in age groups become tables in single ages."""
