"""python -m benchmarks [JOB ...]: the jobs named, by default all."""

import sys

from benchmarks.jobs import main

if __name__ == "__main__":
    main(sys.argv[1:])
