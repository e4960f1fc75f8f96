"""Result tables as files, which appear whole or not at all."""
