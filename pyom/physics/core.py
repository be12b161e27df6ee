"""What a dynamical core is given, and what it must do. Nothing outside a core knows its staggering."""

from typing import Protocol

from pyom.frame.bands import Band
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stage
from pyom.frame.trends import Trends
from pyom.kernel import Array
from pyom.physics.drag import BottomDrag

# Faster than this, in m/s, the flow has blown up.
FASTEST = 200.0


class Core(Protocol):
    u: Levels
    v: Levels
    trends: Trends
    drag_law: BottomDrag
    internal_wave_share: float  # of leapfrog's stability limit that internal waves use, against the explicit scheme

    def advance(self, stage: Stage) -> None:
        """Move sea level, velocity and the tracers on by one stage. The caller then exchanges halos."""

    def take_velocity(self) -> None:
        """Make what is kept of the depth-mean flow agree with a velocity, or sea level, that was set from outside."""

    def column_transports(self) -> Vector:
        """For diagnostics: the present [j, i] transports through east and north faces of columns, m3/s."""

    def face_transports(self, band: Band) -> None:
        """Fill the horizontal `Transports` of a band, after `column_transports`."""

    def kinetic_energy(self) -> Array:
        """[j, i] kinetic energy of each column over the reference density, m5/s2."""
