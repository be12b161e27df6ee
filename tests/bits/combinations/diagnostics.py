"""Every kind of diagnostic, on both grids and in sigma."""

from tests.bits.table import islands

_TERMS = [f"{kind}_{term}" for kind in ("power", "power_map", "curl", "curl_mean") for term in ("total", "viscosity")]
_FIELDS = ["divergence", "vorticity", "barotropic_vorticity", "w", "omega", "flux_x", "flux_y", "thickness_u"]
_CHANGES = {
    "output.compared.variables": [*_TERMS, *_FIELDS, "overturning", "overturning_west", "transport_slant"],
    "diagnostics": {
        "sections": {"slant": [[10e3, 10e3], [650e3, 300e3], [-90e3, 450e3]]},
        "basins": {"west": "where(x < 420e3, 1, 0)"},
    },
}
_OPEN = {
    "grid.periodic": None,
    "diagnostics": None,
    "boundaries": {"south": "flather", "east": "flather"},
    "rivers.a": {"x": 300e3, "y": 250e3, "discharge": 1e4},
    "output.compared.variables": ["streamfunction", "w", "omega", "divergence"],
}

COMBINATIONS = {
    "b_grid": islands("mricom", _CHANGES),
    "c_grid": islands("nemo", _CHANGES, on="torus"),
    "sigma": islands("nemo", _CHANGES | {"vertical.coordinate": "sigma"}),
    "open": islands("mricom", _CHANGES | _OPEN),
}
