"""A run keeps within what it is granted. Folders stand in for Linux's /proc and /sys."""

import os
import sys
from types import SimpleNamespace

import psutil
import pytest

import multidemo
from multidemo import machine
from tests.reference import System

GB = 10**9
STEP = "system.slice/slurmstepd.scope/job_7/step_0/user/task_0"


@pytest.fixture
def node(tmp_path, monkeypatch):
    """A machine of 64 CPUs and 256 GB. Call it to put this process into a control group."""
    for name in [name for name in os.environ if name.startswith("SLURM")]:
        monkeypatch.delenv(name)
    memory = SimpleNamespace(total=256 * GB, available=256 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)

    def join(groups, system, files, root="/"):
        (tmp_path / "cgroup").write_text(groups)
        (tmp_path / "mountinfo").write_text(
            f"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            f"30 22 0:26 {root} {tmp_path}/my\\040groups rw shared:9 - {system}\n"
        )
        for name, text in files.items():
            (tmp_path / "my groups" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "my groups" / name).write_text(f"{text}\n")

    join.memory = memory
    return join


def test_slurm_limits_the_job_and_not_the_task(node):
    job = STEP.partition("/step")[0]
    files = {f"{STEP}/memory.max": "max", f"{job}/memory.max": 8 * GB, "memory.max": 99 * GB}
    node(f"0::/{STEP}\n", "cgroup2 cgroup2 rw", {**files, f"{job}/cpu.max": "250000 100000"})
    assert (machine.memory().size, machine.cpus()) == (8 * GB, 3)


def test_control_groups_of_version_1(node):
    files = {"slurm/job_7/memory.limit_in_bytes": 4 * GB, "memory.limit_in_bytes": 2**63 - 4096}
    node("5:cpu,cpuacct:/\n4:memory:/slurm/job_7/step_0\n0::/\n", "cgroup cgroup rw,memory", files)
    assert (machine.memory().size, machine.cpus()) == (4 * GB, 64)


def test_a_container_sees_only_its_own_group(node):
    files = {"memory.limit_in_bytes": 2 * GB}
    node("4:memory:/docker/ab12\n", "cgroup cgroup rw,memory", files, root="/docker/ab12")
    assert machine.memory().size == 2 * GB


@pytest.mark.parametrize(
    "grant", [{"MEM_PER_NODE": "6144"}, {"MEM_PER_CPU": "2048", "CPUS_ON_NODE": "3"}]
)
def test_slurm_without_control_groups(node, monkeypatch, grant):
    for name, value in grant.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert machine.memory().size == 6 << 30


def test_windows_knows_its_memory_and_its_peak(node, monkeypatch):
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(peak_wset=GB))
    node.memory.total = node.memory.available = 8 * GB
    assert (machine.memory().size, machine.workers_that_fit(machine.peak_memory())) == (8 * GB, 5)


def test_workers_fit_in_the_grant_and_in_what_others_leave(node, monkeypatch):
    monkeypatch.setattr(machine, "peak_memory", lambda: 2 * GB)
    assert machine.workers_that_fit(2 * GB) == 64
    node.memory.available = 26 * GB
    assert machine.workers_that_fit(2 * GB) == 10
    node("0::/job\n", "cgroup2 cgroup2 rw", {"job/memory.max": 11 * GB})
    assert (machine.workers_that_fit(2 * GB), machine.workers_that_fit(20 * GB)) == (3, 1)


def test_work_beyond_a_jobs_limit_is_refused(node):
    node("0::/job/step\n", "cgroup2 cgroup2 rw", {"job/memory.max": GB // 5})
    with pytest.raises(multidemo.DataError, match=r"the job or container is limited to 0\.2 GB"):
        multidemo.project(System.random(0, regions=40, ages=8).tables(), steps=2_000, history=True)


def test_the_default_respects_a_grant_of_cpus(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert machine.cpus() == 1
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "100000")
    assert machine.cpus() <= os.cpu_count()
