import os
import signal
import sys
from unittest import mock

import numpy as np
import pytest

import rkgpu
from rkgpu._search import islands
from rkgpu._search.ray_hosts import RayHosts
from rkgpu._synthetic.automaker import automaker_shop

from ..processes import ROOT, python

SHOP = automaker_shop(60, tightness=1, seed=1)
OPTIONS = {"algorithm": "paper", "population": 64, "generations": 220, "seed": 1, "islands": 3}


def test_threads_change_nothing():
    one, many = (rkgpu.solve(SHOP, threads=threads, **OPTIONS) for threads in (1, 4))
    assert np.array_equal(one.keys, many.keys) and one.generations == 220


def test_each_island_takes_in_its_neighbours_best(monkeypatch):
    epochs = []

    def spy(island, epoch, halt, original=islands.run_epoch):
        epochs.append((epoch, original(island, epoch, halt)))
        return epochs[-1][1]

    monkeypatch.setattr(islands, "run_epoch", spy)
    rkgpu.solve(SHOP, threads=1, **OPTIONS | {"generations": 51})
    costs = [report.cost for _, report in epochs[-6:-3]]
    assert len(set(costs)) == 3
    assert [epoch.migrant[1] for epoch, _ in epochs[-3:]] == [costs[2], costs[0], costs[1]]
    assert all(report.cost <= epoch.migrant[1] for epoch, report in epochs[-3:])


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(ValueError, match=r"pip install '\.\[ray\]'"):
        rkgpu.solve(SHOP, ray="local")


@pytest.mark.xdist_group("ray")
def test_a_two_node_cluster_that_loses_a_worker_gives_the_local_plan(monkeypatch):
    pytest.importorskip("ray")
    for name, value in {
        "PYTHONPATH": str(ROOT),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # keeps it on loopback
    }.items():
        monkeypatch.setenv(name, value)
    assert "on nodes [0, 1, 0], then [1], same plans" in python("-m", __name__).stdout


@pytest.mark.xdist_group("ray")
def test_a_private_cluster_listens_on_loopback_alone_and_is_gone_afterwards():
    pytest.importorskip("ray")
    program = """
import psutil, rkgpu
from tests.search.test_islands import OPTIONS, SHOP
addresses = set()

def look(_progress):
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        if process.status() != "zombie":
            addresses.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")
    return True

rkgpu.solve(SHOP, ray="local", callback=look, **OPTIONS | {"islands": 1})
import ray
print(sorted({address.removeprefix("::ffff:") for address in addresses}), ray.is_initialized())
"""
    assert python("-c", program).stdout.splitlines()[-1] == "['127.0.0.1'] False"


def _on_two_nodes():
    import ray
    from ray.cluster_utils import Cluster

    node = {"num_cpus": 1, "object_store_memory": 10**8, "node_ip_address": "127.0.0.1"}
    cluster = Cluster(initialize_head=True, head_node_args={"include_dashboard": False, **node})
    homes, pids = [], []

    def whereabouts(_worker):
        return ray.get_runtime_context().get_node_id(), os.getpid()

    def spawn(hosts, index, original=RayHosts._spawn):
        worker = original(hosts, index)
        home, pid = ray.get(worker.__ray_call__.remote(whereabouts))
        homes.append(sorted(node["NodeID"] for node in ray.nodes()).index(home))
        pids.append(pid)
        return worker

    def kill_a_worker(progress):
        if progress.generation == 100:
            os.kill(pids[1], signal.SIGKILL)

    try:
        cluster.add_node(**node)
        with mock.patch.object(RayHosts, "_spawn", spawn):
            remote = rkgpu.solve(SHOP, ray=cluster.address, callback=kill_a_worker, **OPTIONS)
    finally:
        cluster.shutdown()
    is_same = np.array_equal(remote.keys, rkgpu.solve(SHOP, **OPTIONS).keys)
    print(f"on nodes {homes[:3]}, then {homes[3:]}, {'same' if is_same else 'other'} plans")


if __name__ == "__main__":
    _on_two_nodes()
