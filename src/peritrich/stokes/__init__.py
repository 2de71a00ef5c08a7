"""The Stokes fluid: beads that stand for the swimmers, and the flow that their forces drive."""
