"""Opens the annealers of job orders on a device."""

import numpy as np

from .._backends.device import Device
from .._backends.gpu_trials import proven
from .._search.problem import Halt
from ..kernels.job_order.data import STATUS
from .cpu import Annealers, CpuAnnealers

_TRIAL_CHAINS = 4
_TRIAL_WORK = 2**12


def open_annealers(host: CpuAnnealers, device: Device) -> Annealers:
    """A GPU is trusted only after a few short chains have ended as they do on the host."""
    if device.name != "cuda":
        return host
    orders = np.tile(np.arange(len(host.scheme.data.jobs), dtype=np.uint32), (_TRIAL_CHAINS, 1))
    statuses = np.zeros(_TRIAL_CHAINS, STATUS)
    statuses["work"] = _TRIAL_WORK
    statuses["stream"] = np.arange(_TRIAL_CHAINS)
    statuses["reach"] = orders.shape[1]

    def open_on_gpu() -> Annealers:
        from .cuda import CudaAnnealers

        return CudaAnnealers(host.scheme, device)

    def trial(annealers: Annealers) -> np.ndarray:
        chains = annealers.run(orders, statuses, Halt().flag)
        return np.append(chains.orders, chains.statuses["cost"])

    return proven(open_on_gpu, trial, host)
