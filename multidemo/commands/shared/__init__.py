"""What several commands use: loading a model, projecting it, and tables of its arrays."""
