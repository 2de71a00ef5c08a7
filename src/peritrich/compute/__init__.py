"""How work is compiled, and shared out over threads and MPI ranks. It knows no physics."""
