"""The processes of one job: one alone, or those of an MPI communicator."""
