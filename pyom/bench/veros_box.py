"""The benchmark's box in Veros, on JAX. It imports nothing of pyom's, so that any Python with Veros can run it.

It matches cases/box.toml: TEOS-10, centred advection, harmonic friction and diffusion, constant implicit vertical
mixing, quadratic drag and a free surface. No closure, energy bookkeeping or output is switched on.
It takes the same request and gives the same kind of answers as `worker`.
"""

import json
import os
import sys
import time
from importlib.metadata import version
from typing import Any

os.environ.update(
    VEROS_BACKEND="jax",
    VEROS_DEVICE="cpu",
    VEROS_FLOAT_TYPE="float64",
    VEROS_DISKLESS_MODE="1",
    VEROS_LOGLEVEL="error",
)

from veros import VerosSetup, veros_routine

_SIDE, _DEPTH = 2560e3, 4000.0
_VISCOSITY, _DIFFUSIVITY = 1e-4, 1e-5


class Box(VerosSetup):
    @veros_routine
    def set_parameter(self, state: Any) -> None:
        state.settings.update(
            rho_0=1026.0,
            eq_of_state_type=5,
            enable_streamfunction=False,
            enable_conserve_energy=False,
            enable_hor_friction=True,
            A_h=500.0,
            enable_hor_diffusion=True,
            K_h=100.0,
            enable_implicit_vert_friction=True,
            kappaM_0=_VISCOSITY,
            kappaH_0=_DIFFUSIVITY,
            enable_quadratic_bottom_friction=True,
            r_quad_bot=1e-3,
            restart_output_filename=None,
        )

    @veros_routine
    def set_grid(self, state: Any) -> None:
        fields, settings = state.variables, state.settings
        fields.dxt += _SIDE / settings.nx
        fields.dyt += _SIDE / settings.ny
        fields.dzt += _DEPTH / settings.nz

    @veros_routine
    def set_coriolis(self, state: Any) -> None:
        state.variables.coriolis_t += 1e-4 + 2e-11 * _northing(state)

    @veros_routine
    def set_topography(self, state: Any) -> None:
        state.variables.kbot += 1

    @veros_routine
    def set_initial_conditions(self, state: Any) -> None:
        from veros.core.operators import numpy as np  # importing it fixes the backend

        fields = state.variables
        fields.temp += ((20 + 16 * fields.zt / _DEPTH) * fields.maskT)[..., None]
        fields.salt += 35.0 * fields.maskT[..., None]
        fields.surface_taux = -0.1 * np.cos(2 * np.pi * _northing(state) / _SIDE) * fields.maskU[:, :, -1]

    @veros_routine
    def set_forcing(self, state: Any) -> None:
        """The wind is steady."""

    @veros_routine
    def set_diagnostics(self, state: Any) -> None:
        state.diagnostics.clear()

    @veros_routine
    def after_timestep(self, state: Any) -> None:
        """Nothing."""


def _northing(state: Any) -> Any:
    """From the south wall, m. Veros puts its origin on the north face of the first cell."""
    return state.variables.yt[None, :] + _SIDE / state.settings.ny


def main(request: dict[str, Any]) -> None:
    (nx, ny, nz), dt = request["size"], request["dt"]
    box = Box(override={"nx": nx, "ny": ny, "nz": nz, "dt_mom": dt, "dt_tracer": dt})
    box.setup()
    fields, seconds = box.state.variables, []
    for steps in request["turns"]:
        print("{}", flush=True)
        if not sys.stdin.readline():
            return
        for _ in range(steps):
            began = time.perf_counter()
            box.step(box.state)
            for array in (fields.u, fields.v, fields.w, fields.temp, fields.salt):
                array.block_until_ready()
            seconds.append(time.perf_counter() - began)
    name = f"Veros {version('veros')} on JAX {version('jax')}"
    print(json.dumps({"name": name, "seconds": seconds, "fastest_u": float(abs(fields.u[..., fields.tau]).max())}))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
