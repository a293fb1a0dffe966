"""The Earth's gravity field beyond the point mass, in spherical harmonics."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from framekit.plugin import EARTH_GM, FloatArray

RADIUS = 6_378_136.3
MOST_DEGREE = 8

# EGM2008 (US National Geospatial-Intelligence Agency; public domain), fully normalised and
# tide-free: C and S by degree and order. Its GM is EARTH_GM.
EGM2008 = {
    (2, 0): (-0.484165143790815e-03, 0.0),
    (2, 1): (-0.206615509074176e-09, 0.138441389137979e-08),
    (2, 2): (0.243938357328313e-05, -0.140027370385934e-05),
    (3, 0): (0.957161207093473e-06, 0.0),
    (3, 1): (0.203046201047864e-05, 0.248200415856872e-06),
    (3, 2): (0.904787894809528e-06, -0.619005475177618e-06),
    (3, 3): (0.721321757121568e-06, 0.141434926192941e-05),
    (4, 0): (0.539965866638991e-06, 0.0),
    (4, 1): (-0.536157389388867e-06, -0.473567346518086e-06),
    (4, 2): (0.350501623962649e-06, 0.662480026275829e-06),
    (4, 3): (0.990856766672321e-06, -0.200956723567452e-06),
    (4, 4): (-0.188519633023033e-06, 0.308803882149194e-06),
    (5, 0): (0.686702913736681e-07, 0.0),
    (5, 1): (-0.629211923042529e-07, -0.943698073395769e-07),
    (5, 2): (0.652078043176164e-06, -0.323353192540522e-06),
    (5, 3): (-0.451847152328843e-06, -0.214955408306046e-06),
    (5, 4): (-0.295328761175629e-06, 0.498070550102351e-07),
    (5, 5): (0.174811795496002e-06, -0.669379935180165e-06),
    (6, 0): (-0.149953927978527e-06, 0.0),
    (6, 1): (-0.759210081892527e-07, 0.265122593213647e-07),
    (6, 2): (0.486488924604690e-07, -0.373789324523752e-06),
    (6, 3): (0.572451611175653e-07, 0.895201130010730e-08),
    (6, 4): (-0.860237937191611e-07, -0.471425573429095e-06),
    (6, 5): (-0.267166423703038e-06, -0.536493151500206e-06),
    (6, 6): (0.947068749756882e-08, -0.237382353351005e-06),
    (7, 0): (0.905120844521618e-07, 0.0),
    (7, 1): (0.280887555776673e-06, 0.951259362869275e-07),
    (7, 2): (0.330407993702235e-06, 0.929969290624092e-07),
    (7, 3): (0.250458409225729e-06, -0.217118287729610e-06),
    (7, 4): (-0.274993935591631e-06, -0.124058403514343e-06),
    (7, 5): (0.164773255934658e-08, 0.179281782751438e-07),
    (7, 6): (-0.358798423464889e-06, 0.151798257443669e-06),
    (7, 7): (0.150746472872675e-08, 0.241068767286303e-07),
    (8, 0): (0.494756003005199e-07, 0.0),
    (8, 1): (0.231607991248329e-07, 0.588974540927606e-07),
    (8, 2): (0.800143604736599e-07, 0.652805043667369e-07),
    (8, 3): (-0.193745381715290e-07, -0.859639339125694e-07),
    (8, 4): (-0.244360480007096e-06, 0.698072508472777e-07),
    (8, 5): (-0.257011477267991e-07, 0.892034891745881e-07),
    (8, 6): (-0.659648680031408e-07, 0.308946730783065e-06),
    (8, 7): (0.672569751771483e-07, 0.748686063738231e-07),
    (8, 8): (-0.124022771917136e-06, 0.120551889384997e-06),
}


def attraction(position: FloatArray, degree: int, order: int) -> FloatArray:
    """The acceleration from degree 2 on, in ECEF as `position` is.

    By Cunningham's recursion (1970), which has no singularity at the poles. The gradient of each
    term is a sum of the solid harmonics V + iW of one degree more.
    """
    scale = RADIUS / float(position @ position)
    x, y, z = (position * scale).tolist()
    rho, across = RADIUS * scale, complex(x, y)
    harmonics: list[complex] = []
    sectorial = complex(math.sqrt(rho))
    for m, factors in enumerate(_recursion(degree, order)):
        before, last = 0j, sectorial
        harmonics.append(last)
        for a, b in factors:
            before, last = last, a * z * last - b * rho * before
            harmonics.append(last)
        sectorial *= (2 * m + 1) * across
    acceleration: FloatArray = (_gradient(degree, order) @ np.array(harmonics)).real
    return acceleration


@functools.cache
def _recursion(degree: int, order: int) -> list[list[tuple[float, float]]]:
    """For each order, the factors that step from one degree to the next."""
    return [
        [((2 * n - 1) / (n - m), (n + m - 1) / (n - m)) for n in range(m + 1, degree + 2)]
        for m in range(order + 2)
    ]


@functools.cache
def _gradient(degree: int, order: int) -> Any:
    """The complex matrix that takes the solid harmonics, order by order, to the acceleration."""
    weights = np.zeros((3, order + 2, degree + 2), dtype=complex)
    for (n, m), (c, s) in EGM2008.items():
        if n > degree or m > order:
            continue
        norm = (2 if m else 1) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m)
        k = complex(c, -s) * math.sqrt(norm) * EARTH_GM / RADIUS**2
        weights[:2, m + 1, n + 1] += np.array([-1, 1j]) * (k / 2 if m else k)
        if m:
            weights[:2, m - 1, n + 1] += np.array([1, 1j]) * k / 2 * (n - m + 2) * (n - m + 1)
        weights[2, m, n + 1] -= k * (n - m + 1)
    return np.hstack([weights[:, m, m:] for m in range(order + 2)])
