"""From keys to costs: one thread for each individual, with entry points for the CPU and CUDA."""
