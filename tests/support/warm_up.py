"""Compile the kernels that most tests use."""

import peritrich as pt

if __name__ == "__main__":
    for walls in (None, pt.Slit()):
        cell = pt.Bacterium.ecoli(flagella=2)
        sim = pt.Simulation(box=(112, 32, 32), swimmers=[cell], walls=walls)
        sim.run(2)
        sim.snapshot()
        sim.fluid_field()
    sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[cell])
    sim.run(1)
    sim.flow_at([(0, 0, 0)])
