"""Swimmers without inertia in the Stokes fluid: the implicit step that joins the two engines."""
