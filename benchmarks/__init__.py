"""Each job beside its yardstick, on synthetic data. `make bench` runs them all."""
