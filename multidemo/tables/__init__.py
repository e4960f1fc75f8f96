"""Files to tidy tables and back: dialects, layouts, labels and safe writing."""
