ARG BASE=python:3.11-slim-bookworm
# hadolint ignore=DL3006
FROM ${BASE}

# cpu, cuda12 or cuda13. The CUDA libraries come as wheels, and `--gpus all` supplies the driver.
ARG BACKEND=cpu

COPY pyproject.toml README.md /src/
COPY kernels /src/kernels
COPY rkgpu /src/rkgpu
RUN case "${BACKEND}" in \
        cpu) extra="" ;; \
        cuda12 | cuda13) extra="[${BACKEND}]" ;; \
        *) echo "BACKEND must be cpu, cuda12 or cuda13, got '${BACKEND}'" >&2 && exit 2 ;; \
    esac \
    && python3 -m venv /opt/rkgpu \
    && /opt/rkgpu/bin/pip install --no-cache-dir "/src${extra}" \
    && rm -rf /src \
    && find /opt/rkgpu -path '*/rkgpu/kernels/*' -name '*.py' -exec touch -d @1000000000 {} + \
    && useradd --create-home --uid 1000 planner

# Compiled code is kept for one kind of CPU and one time stamp of its source, and layers round those.
# Build with CPU=generic for ARM, or for an x86 processor without AVX2.
ARG CPU=x86-64-v3
ENV PATH=/opt/rkgpu/bin:${PATH} \
    NUMBA_CACHE_DIR=/home/planner/.cache/numba \
    NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES="" \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 1000
WORKDIR /home/planner
RUN rkgpu doctor --compile
CMD ["python", "-m", "rkgpu.bench"]
