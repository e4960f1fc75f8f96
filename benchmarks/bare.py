"""The least that NumPy must do for a projection or a life table, with nothing of multidemo's.

As a program, it is the yardstick of the whole `project` command: bare.py FOLDER STEPS. It then
times only the calls, on stand-in matrices of the right size, as it builds nothing from the tables.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def projection(first: Array, second: Array, people: Array, fertility: Array, steps: int) -> Array:
    """From I − M/2 and I + M/2, both (sex, age, origin, destination), and single ages."""
    inverse = np.linalg.inv(second)
    for _ in range(steps):
        halfway = (people[..., None, :] @ first)[..., 0, :]
        halfway[:, -2] += halfway[:, -1]
        end = (np.roll(halfway, 1, 1)[..., None, :] @ inverse)[..., 0, :]
        births = (fertility * (people[0] + end[0])).sum(0) / 2
        end[:, 0] = np.array([1, 1.05])[:, None] / 2.05 * (births @ inverse[:, 0])
        people = end
    return people


def life_expectancies(halves: Array) -> Array:
    """From I + M/2 for each age, and M for the last."""
    inverse = np.linalg.inv(halves)
    years = inverse[-1]
    for lived in inverse[-2::-1]:
        years = lived + 2 * (lived @ years) - years
    return years


def main(folder: Path, steps: int) -> None:
    import pandas  # noqa: F401
    import pyarrow.csv
    import pyarrow.parquet

    read = {".csv": pyarrow.csv.read_csv, ".parquet": pyarrow.parquet.read_table}
    tables = {path.stem: read[path.suffix](path) for path in folder.iterdir()}
    size = len(tables["population"]["region"].unique())
    ages = len(tables["population"]) // size // 2
    stand_in = np.broadcast_to(np.eye(size) + 1e-5, (2, ages, size, size)).copy()
    projection(stand_in, stand_in, np.ones((2, ages, size)), np.zeros((ages, size)), steps)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
