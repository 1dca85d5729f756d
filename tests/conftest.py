import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from rkgpu._backends.choice import cuda_fault, has_cuda_extra

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["cpu", "numpy", pytest.param("cuda", marks=pytest.mark.gpu)])
def backend(request):
    return request.param


def pytest_runtest_setup(item):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    if item.get_closest_marker("gpu") and cuda_fault():
        pytest.skip("needs a GPU")
    if item.get_closest_marker("cuda") and not has_cuda_extra():
        pytest.skip("needs the extra cuda12 or cuda13")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """CI installs everything but a GPU, so there any other skip is a failure."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("RKGPU_NO_SKIPS") and not item.get_closest_marker("gpu"):
        report.outcome = "failed"
