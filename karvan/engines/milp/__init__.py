"""Private. Mixed-integer programs and their solver. No formulation shares code with the kernels it tests."""
