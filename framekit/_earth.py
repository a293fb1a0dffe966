"""The Earth's constants, from the IERS Conventions (2010), in SI units."""

from framekit._geometry.ellipsoid import Ellipsoid

EARTH_GM = 3.986004415e14
"""The value that goes with Terrestrial Time. Broadcast orbits use their own system's."""

EARTH_RADIUS = 6_378_137.0
EARTH_RATE = 7.2921151467e-5
SPEED_OF_LIGHT = 299_792_458.0

WGS84 = Ellipsoid(6_378_137.0, 298.257223563)
