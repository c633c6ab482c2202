"""What work runs on: workers, a cluster, the compiler, the solvers and salabim."""
