"""The gradient of the pressure that density anomalies make, in z* (MRI.COM section 7.2).

Differences are accumulated downwards, not pressures, to keep rounding small (equation 7.33). A partial
cell takes the pressure at its own centre (7.37). A level stratification at rest feels no force.
"""

from pyom.bgrid.flow import Flow, Lengths, across, differences
from pyom.forcing.load import Load
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.kernel import Array, inline, kernel
from pyom.tracers.water import Water


def pressure_gradient(flow: Flow, water: Water) -> Term | None:
    if water.seawater.uniform:
        return None
    context, sea = flow.context, flow.sea
    anomaly, overhead = context.window(), Vector(context.plane(), context.plane())
    top = context.grid.depths.top

    def push(band: Band, stage: Stage) -> None:
        water.anomaly(anomaly, band.around)
        context.stopwatch.lap("density")
        cells = flow.thickness, flow.stretch.now, top, flow.lengths
        _push(
            anomaly,
            sea.ssh.now,
            sea.stretch.now,
            *cells,
            context.constants.gravity,
            overhead,
            flow.tendency,
            band.cells,
        )

    return push


def load_gradient(flow: Flow, load: Load) -> Term | None:
    """The weight of air and ice on the surface (equation 7.28)."""

    def press(band: Band, stage: Stage) -> None:
        cells = flow.thickness, flow.stretch.now, flow.lengths
        _press(load.height, *cells, flow.context.constants.gravity, flow.tendency, band.cells)

    return press if load.active else None


@kernel
def _press(
    load: Array, h: Array, stretch: Array, lengths: Lengths, gravity: float, tendency: Vector, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                tilt_x, tilt_y = across(load, j, i)
                mass = gravity * stretch[j, i] * h[k, j, i]
                tendency.x[k, j, i] -= mass * lengths.per_dx[j, i] * tilt_x
                tendency.y[k, j, i] -= mass * lengths.per_dy[j, i] * tilt_y


@inline
def _corners(field: Array, j: int, i: int) -> tuple[float, float, float, float]:
    return field[j, i], field[j, i + 1], field[j + 1, i], field[j + 1, i + 1]


@kernel
def _push(
    anomaly: Array,
    ssh: Array,
    corner_stretch: Array,
    h: Array,
    stretch: Array,
    top: Array,
    lengths: Lengths,
    gravity: float,
    overhead: Vector,
    tendency: Vector,
    patch: Patch,
) -> None:
    """`overhead` is the difference across the cell of the weight of the anomalies above it."""
    for j in rows(patch):
        for i in columns(patch):
            overhead.x[j, i] = overhead.y[j, i] = 0.0
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                sw, se = anomaly[k, j, i], anomaly[k, j, i + 1]
                nw, ne = anomaly[k, j + 1, i], anomaly[k, j + 1, i + 1]
                s, eta = _corners(corner_stretch, j, i), _corners(ssh, j, i)
                half = 0.5 * h[k, j, i]
                weight_x, weight_y = differences(sw * s[0], se * s[1], nw * s[2], ne * s[3])
                pressure_x, pressure_y = (
                    overhead.x[j, i] + half * weight_x,
                    overhead.y[j, i] + half * weight_y,
                )
                overhead.x[j, i], overhead.y[j, i] = (
                    pressure_x + half * weight_x,
                    pressure_y + half * weight_y,
                )

                # How much higher the cell's centre lies at one corner than at another (7.36, 7.38).
                depth = top[k] + half
                south, north = (
                    eta[1] - eta[0] - depth * (s[1] - s[0]),
                    eta[3] - eta[2] - depth * (s[3] - s[2]),
                )
                west, east = eta[2] - eta[0] - depth * (s[2] - s[0]), eta[3] - eta[1] - depth * (s[3] - s[1])
                slope_x = 0.25 * ((sw + se) * south + (nw + ne) * north)
                slope_y = 0.25 * ((sw + nw) * west + (se + ne) * east)

                mass = gravity * stretch[j, i] * h[k, j, i]
                tendency.x[k, j, i] -= mass * lengths.per_dx[j, i] * (pressure_x + slope_x)
                tendency.y[k, j, i] -= mass * lengths.per_dy[j, i] * (pressure_y + slope_y)
