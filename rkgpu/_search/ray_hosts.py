"""Islands as Ray actors. Ray does all the placing and transport."""

import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from .islands import Epoch, Report, run_epoch
from .problem import Halt, Island, State

# Makes an island, given its index and the threads that it may use.
RemoteMaker = Callable[[int, int], Island]

_POLL_SECONDS = 0.05
_SECONDS_TO_ANSWER_A_HALT = 0.5
_SECONDS_TO_START = 120  # for an actor; compiling comes after that
_MOST_RESTARTS_IN_A_EPOCH = 5
_PRIVATE = ("RAY_USAGE_STATS_ENABLED", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER")


class ClusterError(RuntimeError, ValueError):
    """Ray can't be used."""


class _Worker:
    def __init__(self, make: RemoteMaker, index: int, threads: int) -> None:
        self.make = make
        self.index = index
        self.threads = threads
        self.island: Island | None = None
        self.halt = Halt()

    def ping(self) -> None:
        pass

    def start(self, state: State | None) -> tuple[str, tuple[str, ...]]:
        if self.island is None:
            self.island = self.make(self.index, self.threads)
            self.island.warm_up()
        if state is not None:
            self.island.restore(state)
        return self.island.backend, self.island.searches

    def run(self, epoch: Epoch, state: State | None) -> Report:
        self.start(state)
        assert self.island
        return run_epoch(self.island, epoch, self.halt)

    def stop(self) -> None:
        self.halt.request("asked")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Join a cluster, start a private one, or use the one that the program has joined."""
    with _on_loopback() if address == "local" else nullcontext():
        ray = _ray()
        if ray.is_initialized():
            yield ray
            return
        private: dict[str, Any] = {"include_dashboard": False, "_node_ip_address": "127.0.0.1"}
        on_sigterm = signal.getsignal(signal.SIGTERM)
        try:
            options = private if address == "local" else {}
            ray.init(address, logging_level=logging.ERROR, log_to_driver=False, **options)
        except Exception as error:  # what Ray raises depends on the kind of address
            raise ClusterError(f"can't use the Ray cluster at {address!r}: {error}") from None
        finally:  # Ray's own handler would exit without the plan
            if on_sigterm is not None and signal.getsignal(signal.SIGTERM) is not on_sigterm:
                signal.signal(signal.SIGTERM, on_sigterm)
        try:
            yield ray
        finally:
            ray.shutdown()


def _ray() -> Any:
    try:
        import ray
    except ImportError:
        raise ClusterError(
            "islands on Ray need the extra 'ray'; from the rkgpu folder run: pip install '.[ray]'"
        ) from None
    return ray


@contextmanager
def _on_loopback() -> Iterator[None]:
    """Ray trades 127.0.0.1 for an outside address unless a flag is off at its import."""
    _ray()
    constants: Any = sys.modules.get("ray._private.ray_constants")
    if not hasattr(constants, "ENABLE_RAY_CLUSTER"):
        raise ClusterError(
            "this version of Ray can't be kept to the loopback address; start a cluster yourself, "
            "and give its address"
        )
    flag = constants.ENABLE_RAY_CLUSTER
    variables = {name: os.environ.get(name) for name in _PRIVATE}
    constants.ENABLE_RAY_CLUSTER = False
    os.environ.update(dict.fromkeys(_PRIVATE, "0"))  # for Ray's own processes
    try:
        yield
    finally:
        constants.ENABLE_RAY_CLUSTER = flag
        for name, value in variables.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


class RayHosts:
    def __init__(
        self, ray: Any, make: RemoteMaker, count: int, threads: int | None, use_gpus: bool
    ) -> None:
        self.ray = ray
        self.make = ray.put(make)
        self.count = count
        resources = ray.available_resources()  # others may be using the cluster
        cores = resources.get("CPU", 0)
        smallest = min((node["Resources"]["CPU"] for node in self._nodes()), default=1)
        self.threads = threads or max(1, int(min(cores // count, smallest)))
        gpus = int(resources.get("GPU", 0)) if use_gpus else 0
        if use_gpus and not gpus:
            raise ClusterError("the backend 'cuda' can't run: no GPU of the Ray cluster is free")
        # Islands share GPUs if there are too few. They reserve no core, so they always fit, even
        # after a node is lost.
        share = int(1000 / -(-count // gpus)) / 1000 if gpus else 0
        # One byte is reserved: Ray puts an actor that asks for nothing on a random node.
        self.actor = ray.remote(num_cpus=0, num_gpus=share, memory=1, max_concurrency=2)(_Worker)
        self.use_gpus = use_gpus
        self.workers: list[Any] = []
        self.backend = ""
        self.searches: tuple[str, ...] = ()
        self._unborn: dict[int, tuple[Any, float]] = {}  # each one's first answer, and its deadline

    def start(self) -> None:
        self.workers = [self._spawn(index) for index in range(self.count)]
        self.restore([None] * self.count)

    def restore(self, states: Sequence[State | None]) -> None:
        def call(index: int, _is_new: bool) -> Any:
            return self.workers[index].start.remote(states[index])

        answers = self._gather(call, Halt())
        self.backend = "+".join(sorted({backend for backend, _ in answers}))
        self.searches = answers[0][1]

    def run(
        self, epochs: Sequence[Epoch], states: Sequence[State | None], halt: Halt
    ) -> list[Report]:
        def call(index: int, is_new: bool) -> Any:
            return self.workers[index].run.remote(epochs[index], states[index] if is_new else None)

        # Until there is a plan, a halt waits for one.
        return self._gather(call, halt, is_patient=states[0] is None)

    def close(self) -> None:
        for worker in self.workers:
            self.ray.kill(worker)

    def _nodes(self) -> list[Any]:
        """Return the nodes that are alive and have cores, in a steady order."""
        nodes = [node for node in self.ray.nodes() if node["Alive"] and "CPU" in node["Resources"]]
        return sorted(nodes, key=lambda node: node["NodeID"])

    def _spawn(self, index: int) -> Any:
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        strategy: Any = "SPREAD"
        # Spreading alone would also use a head node that offers no cores.
        if not self.use_gpus and (nodes := self._nodes()):
            home = nodes[index % len(nodes)]["NodeID"]
            strategy = NodeAffinitySchedulingStrategy(home, soft=True)
        actor = self.actor.options(scheduling_strategy=strategy)
        worker = actor.remote(self.make, index, self.threads)
        self._unborn[index] = worker.ping.remote(), time.monotonic() + _SECONDS_TO_START
        return worker

    def _overdue(self) -> int | None:
        """Return an island whose actor should have started by now."""
        for index, (answer, deadline) in list(self._unborn.items()):
            if self.ray.wait([answer], timeout=0)[0]:
                del self._unborn[index]
            elif time.monotonic() > deadline:
                return index
        return None

    def _stop(self, islands: Iterable[int]) -> None:
        for index in islands:
            self.workers[index].stop.remote()

    def _gather(
        self, call: Callable[[int, bool], Any], halt: Halt, is_patient: bool = True
    ) -> list[Any]:
        """Return the islands' answers in order, replacing the workers that die."""
        ray = self.ray
        pending = {call(index, False): index for index in range(self.count)}
        answers: dict[int, Any] = {}
        restarts = [0] * self.count
        waited = 0.0
        while pending and (is_patient or waited < _SECONDS_TO_ANSWER_A_HALT):
            if halt:
                self._stop(pending.values())
            if (overdue := self._overdue()) is not None:
                problem = f"has not started in {_SECONDS_TO_START} s; the cluster may have no room"
                return self._give_up(overdue, problem, halt, is_patient)
            done, _ = ray.wait(list(pending), timeout=_POLL_SECONDS)
            if halt and not done:
                waited += _POLL_SECONDS
            for reference in done:
                index = pending.pop(reference)
                try:
                    answers[index] = ray.get(reference)
                except ray.exceptions.RayTaskError as error:
                    raise error.cause from None
                except ray.exceptions.RayError as error:
                    restarts[index] += 1
                    if restarts[index] > _MOST_RESTARTS_IN_A_EPOCH:
                        return self._give_up(index, f"keeps dying: {error}", halt, is_patient)
                    ray.kill(self.workers[index])
                    self.workers[index] = self._spawn(index)
                    pending[call(index, True)] = index
        return [answers[index] for index in sorted(answers)]

    def _give_up(self, index: int, problem: str, halt: Halt, has_no_plan: bool) -> list[Any]:
        if has_no_plan:
            raise ClusterError(f"the worker of island {index + 1} {problem}")
        halt.request("lost_worker")
        return []
