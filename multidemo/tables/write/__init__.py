"""Result tables as files, which appear complete or not at all."""
