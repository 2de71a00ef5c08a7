"""The numbers that the paper gives, with the digits that it gives.

They are those of Hu, Yang, Gompper and Winkler (2015). Their experimental
values are from Chattopadhyay et al. (2006) and Darnton et al. (2007).
"""

MICRON = 10.0  # in a
BOXES = ("80", "120")  # the edges of its cubic boxes
# By part and coefficient: the paper's value in each of those boxes.
FRICTION = {
    "body_translational": ("1281", "1118 ± 5"),
    "body_rotational": ("52500", "52435 ± 236"),
    "flagellum_translational": ("1076", "1028 ± 2"),
    "flagellum_rotational": ("11100", "11051 ± 89"),
    "flagellum_coupling": ("-410", ""),
    "flagellum_coupling_pulled": ("", "-382 ± 7"),
    "flagellum_coupling_turned": ("", "-400 ± 1"),
    "body_translational_unbounded": ("", ""),
    "flagellum_translational_unbounded": ("", ""),
}
# Over the body's drag: the power of µm, the paper in both boxes, and experiment.
TABLE_1 = {
    "body_rotational": (2, "0.41", "0.47", "0.30"),
    "flagellum_translational": (0, "0.84", "0.88", "1.1"),
    "flagellum_rotational": (2, "0.087", "0.099", "0.050"),
    "flagellum_coupling": (1, "-0.032", "-0.036", "-0.056"),
}
# Magnitudes of the flagellum's ratios: the power of µm, the paper, and experiment.
TABLE_2 = {
    ("coupling", "translational"): (1, "0.04", "0.05"),
    ("rotational", "translational"): (2, "0.1", "0.05"),
    ("rotational", "coupling"): (1, "2.7", "0.9"),
}
FLOW = {
    "speed": ("speed (a/t₀)", "0.0125"),
    "bundle_rate": ("bundle rate (rad/t₀)", "-0.074"),
    "body_rate": ("body rate (rad/t₀)", ""),
    "force": ("force (kT/a)", "13.9"),
    "force_dipole": ("force dipole (kT)", "534"),
    "torque": ("torque (kT)", "80"),
    "rotlet_dipole": ("rotlet dipole (kT a)", "3070"),
}
UNITS = ("", " (µm)", " (µm²)")
# At the torque 500, in rad/t0. The paper has 223, 340 and 196 Hz, and calls the last 0.037.
RATES = {"single": "0.042", "polar": "0.064", "symmetric": "0.037"}
VISCOSITY, SPEED_RATIO, SPEED_RATIO_FROM_FRICTION = "7.15", "0.07", "0.1"
LENGTH, SEPARATION = "8", "3.84"  # in µm
# In body lengths: where the flow along the axis falls as r⁻³, and where the swirl stops dominating.
STEEP_RANGE, STEEP_EXPONENT, CROSSOVER = (0.8, 1.8), "-3", "2"
