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
    && useradd --create-home --uid 1000 planner

ENV PATH=/opt/rkgpu/bin:${PATH} \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 1000
WORKDIR /home/planner
CMD ["python", "-m", "rkgpu.bench"]
