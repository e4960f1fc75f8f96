"""The results of groups on disk, until they are joined or resumed."""
