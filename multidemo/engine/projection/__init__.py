"""The cohort-component projection step, its accounts, and residents by migration history."""
