"""One thread for each individual, with entry points for the CPU and for CUDA."""
