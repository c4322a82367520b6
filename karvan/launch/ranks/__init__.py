"""The processes of one job: a single process, or the ranks of an MPI communicator."""
