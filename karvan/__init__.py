"""Rich vehicle routing on CPUs and CUDA GPUs."""
