import os
import resource

import pytest

from assemblyframe import UsageError, settings
from assemblyframe.runtime import budget, machine
from assemblyframe.runtime.settings import current_settings


def system(root, groups, files):
    mounted = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **mounted}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return machine.cgroup_cores(root), machine.cgroup_memory(root)


def test_the_tightest_limit_above_a_job_step_holds(tmp_path):
    files = {
        "slurm/memory.max": "9000",
        "slurm/job/memory.max": "4000",
        "slurm/job/cpu.max": "250000 100000",
        "slurm/job/step/memory.max": "max",
        "slurm/job/step/cpu.max": "max 100000",
        "slurm/other/memory.max": "10",
    }
    assert system(tmp_path, "0::/slurm/job/step", files) == (3, 4000)


def test_a_version_1_container_sees_its_own_group_as_the_root(tmp_path):
    files = {
        "cpu,cpuacct/cpu.cfs_quota_us": "50000",
        "cpu,cpuacct/cpu.cfs_period_us": "100000",
        "memory/memory.limit_in_bytes": "2000",
    }
    assert system(tmp_path, "4:memory:/docker/ab\n2:cpu,cpuacct:/docker/ab", files) == (1, 2000)


def test_version_1_controllers_are_found_in_any_order_and_place(tmp_path):
    files = {"cpuacct,cpu/job/cpu.cfs_quota_us": "200000", "cpuacct,cpu/job/cpu.cfs_period_us": "100000"}
    files["../../../cgroup/mem/step/memory.limit_in_bytes"] = "3000"
    files["../../../proc/self/mountinfo"] = "30 20 0:27 /job /cgroup/mem rw shared:9 - cgroup none rw,memory"
    assert system(tmp_path, "4:memory:/job/step\n2:cpu,cpuacct:/job", files) == (2, 3000)


@pytest.mark.parametrize(
    ("variables", "cores", "mebibytes"),
    [
        ("SLURM_CPUS_PER_TASK=3 SLURM_CPUS_ON_NODE=6 SLURM_MEM_PER_CPU=100", 3, 300),
        ("SLURM_CPUS_ON_NODE=6 SLURM_MEM_PER_NODE=500", 6, 500),
        ("SLURM_CPUS_PER_TASK=many SLURM_MEM_PER_NODE=0 NCPUS=2", 16, None),
        ("NSLOTS=64", 16, None),
        ("PBS_JOBID=1.server NCPUS=2", 2, None),
    ],
)
def test_a_schedulers_grant_holds_without_cgroups(tmp_path, monkeypatch, variables, cores, mebibytes):
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _pid: set(range(16)), raising=False)
    monkeypatch.setattr(os, "environ", {})
    whole = machine.usable_memory()
    os.environ.update(pair.split("=") for pair in variables.split())
    assert (machine.usable_cores(), machine.usable_memory()) == (
        cores,
        mebibytes << 20 if mebibytes else whole,
    )


@pytest.mark.parametrize(
    ("megabytes", "cores", "usable"), [(600, 1, 350), (4000, 18, 2050), (64_000, 32, 60_650)]
)
def test_ulimit_v_must_also_hold_what_the_threads_map(tmp_path, monkeypatch, megabytes, cores, usable):
    limits = {resource.RLIMIT_AS: megabytes * 10**6}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits.get(kind, resource.RLIM_INFINITY),) * 2)
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _pid: set(range(32)), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda _name: 10**6)
    monkeypatch.setattr(os, "environ", {})
    assert (machine.usable_cores(), machine.usable_memory()) == (cores, usable * 10**6)


def test_no_limits(tmp_path):
    files = {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}
    assert system(tmp_path, "1:cpu:/", files) == (None, None)


def test_defaults_follow_affinity_and_cgroups(tmp_path, monkeypatch):
    system(tmp_path, "0::/", {"cpu.max": "400000 100000", "memory.max": "1000000000"})
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    for allowed, threads in ((3, 3), (16, 4)):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _pid, n=allowed: set(range(n)), raising=False)
        assert (current_settings().threads, current_settings().memory) == (threads, 10**9)


def test_settings_nest_and_end_with_their_block():
    before = current_settings()
    with settings(threads=7, memory=1.5), settings(threads=3):
        assert (current_settings().threads, current_settings().memory) == (3, 1_500_000_000)
    assert current_settings() == before


@pytest.mark.parametrize(
    "bad",
    [{"threads": 0}, {"memory": 0}, {"memory": float("nan")}, {"tmp_dir": "absent"}, {"client": "text"}],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(UsageError), settings(**bad):
        pass


def test_jobs_in_one_process_share_what_the_process_leaves():
    assert budget.share_of(budget.memory_needed(800), 8) == budget.memory_needed(100)
    assert [budget.share_of(limit, 8) for limit in (None, 0, 50)] == [None, None, 50]
