"""Model age schedules: the Rogers–Castro curve and its fit."""
