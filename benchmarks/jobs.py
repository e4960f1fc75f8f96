"""The jobs, each run in a process of its own, and their table in Markdown."""

import compileall
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import multidemo
from benchmarks import analyses, batches, commands, engines, forecasts
from benchmarks.measure import Row, peak_bytes

JOBS = {
    job.__name__: job
    for job in (
        engines.projection,
        engines.life_table,
        commands.whole_projection,
        engines.stable,
        engines.flow_fitting,
        commands.sparse,
        commands.start_up,
        analyses.sensitivity,
        analyses.schedules,
        analyses.reconciliation,
        analyses.simulation,
        analyses.grouping,
        batches.groups,
        batches.quick_groups,
        batches.draws,
        forecasts.paths,
    )
}


def run(name: str) -> list[Row]:
    """Where a job runs inside this process, its peak memory includes the data and the yardstick."""
    rows = []
    for row in JOBS[name]():
        row.peak_bytes = row.peak_bytes or peak_bytes()
        rows.append(row)
    return rows


def times(ratio: float) -> str:
    return f"{1 / ratio:.3g}× faster" if ratio < 0.21 else f"{ratio:.2f}×"


def line(row: Row) -> str:
    targets = [times(row.most)] if row.most else []
    targets += [f"{row.most_bytes / 1e9:g} GB"] if row.most_bytes else []
    target = ", ".join(targets) + ("" if row.met else " **missed**")
    seconds = f"{row.seconds:.2g} s" if row.seconds else ""
    return (
        f"| {row.job} | {row.yardstick} | {times(row.ratio)} | {seconds} | "
        f"{(row.peak_bytes or 0) / 1e9:.2f} GB | {target} |"
    )


def main(names: list[str]) -> None:
    if unknown := set(names) - set(JOBS):
        sys.exit(f"No job {', '.join(unknown)}. The jobs are {', '.join(JOBS)}.")
    compileall.compile_dir(Path(multidemo.__file__).parent, quiet=1)  # as an install would
    print("| Job | Yardstick | Ratio | Time | Peak memory | Target |\n|---|---|---|---|---|---|")
    for name in names or JOBS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print("\n".join(map(line, pool.submit(run, name).result())), flush=True)
