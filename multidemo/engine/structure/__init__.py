"""The structure of a population: its median age, its years between steps, and its errors."""
