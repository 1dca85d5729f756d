"""The benchmarks: ``python -m rkgpu.bench``. Only the command is public."""
