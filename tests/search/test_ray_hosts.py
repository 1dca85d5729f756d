"""What is asked of Ray, against a stand-in that binds and starts nothing."""

import os
import signal
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from rkgpu._search import ray_hosts
from rkgpu._search.ray_hosts import ClusterError, RayHosts, connected

FLAG = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"


@pytest.fixture
def ray(monkeypatch):
    """It has been imported by the program, has two nodes, and one of its four GPUs is free."""
    ray, constants = mock.MagicMock(), SimpleNamespace(ENABLE_RAY_CLUSTER=True)
    ray.constants, ray.is_initialized.return_value = constants, False
    ray.nodes.return_value = [{"Alive": True, "NodeID": n, "Resources": {"CPU": 8}} for n in "ab"]
    ray.available_resources.return_value = {"CPU": 6, "GPU": 1}
    ray.wait.return_value = [], []
    modules = {"ray": ray, "ray._private.ray_constants": constants}
    for name, module in (modules | {"ray.util.scheduling_strategies": ray.strategies}).items():
        monkeypatch.setitem(sys.modules, name, module)
    return ray


def test_a_private_cluster_keeps_to_loopback_and_leaves_sigterm_and_all_else_as_it_was(
    ray, monkeypatch
):
    monkeypatch.setenv(FLAG, "1")
    seen, handler = [], signal.getsignal(signal.SIGTERM)

    def init(*_, **options):
        seen.append(
            (ray.constants.ENABLE_RAY_CLUSTER, os.environ[FLAG], options["_node_ip_address"])
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(15))

    ray.init = init
    with connected("local"):
        assert signal.getsignal(signal.SIGTERM) is handler
    assert seen == [(False, "0", "127.0.0.1")]
    assert (ray.constants.ENABLE_RAY_CLUSTER, os.environ[FLAG]) == (True, "1")


def test_a_ray_that_cannot_be_kept_to_loopback_is_refused(ray):
    del ray.constants.ENABLE_RAY_CLUSTER
    with pytest.raises(ClusterError, match="loopback"), connected("local"):
        pass
    ray.init.assert_not_called()


@pytest.mark.parametrize(("use_gpus", "share"), [(False, 0), (True, 0.5)])
def test_only_what_is_free_and_will_be_used_is_reserved(use_gpus, share, ray):
    assert RayHosts(ray, None, 2, None, use_gpus).threads == 3
    assert ray.remote.call_args.kwargs["num_gpus"] == share


def test_islands_take_turns_on_the_nodes_that_are_alive_and_have_cores(ray):
    ray.nodes.return_value.append({"Alive": True, "NodeID": "head", "Resources": {}})
    hosts = RayHosts(ray, None, 3, None, False)
    assert ray.remote.call_args.kwargs["memory"] > 0  # or Ray pays no heed to the node
    for index in range(3):
        hosts._spawn(index)
    ray.nodes.return_value[0]["Alive"] = False
    hosts._spawn(0)
    asked = ray.strategies.NodeAffinitySchedulingStrategy.call_args_list
    assert [call.args[0] for call in asked] == ["a", "b", "a", "b"]


def test_an_actor_that_never_starts_is_not_awaited_for_ever(ray, monkeypatch):
    monkeypatch.setattr(ray_hosts, "_SECONDS_TO_START", 0)
    with pytest.raises(ClusterError, match="island 1 has not started"):
        RayHosts(ray, None, 2, None, False).start()
