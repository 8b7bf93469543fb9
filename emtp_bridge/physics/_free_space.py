"""Constants of free space."""

import math

LIGHT_SPEED = 299_792_458.0
MU0 = 4e-7 * math.pi
EPS0 = 1 / (MU0 * LIGHT_SPEED**2)
