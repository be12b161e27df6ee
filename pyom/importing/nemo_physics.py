"""NEMO's namelists of friction, mixing, tracers and seawater."""

import math
from typing import Any

from pyom.importing.draft import Draft
from pyom.importing.namelists import Entries

_DENSITY = 1026.0  # NEMO's reference, and ours


def translate(entries: Entries, draft: Draft) -> None:
    _viscosity(entries.within("namdyn_ldf"), entries.within("namlbc"), draft)
    _drag(entries.within("namdrg", "namdrg_bot"), draft)
    _older_drag(entries.within("nambfr"), draft)
    _mixing(entries.within("namzdf"), draft)
    _tracer_advection(entries.within("namtra_adv"), draft)
    _diffusion(entries.within("namtra_ldf"), draft)
    _seawater(entries.within("nameos"), draft)


def _coefficient(block: Entries, names: tuple[str, str, str], biharmonic: bool, key: str, draft: Draft) -> Any:
    """U L / 2 or U L^3 / 12, with a fixed length or that of each cell. `names` are of the rule, U and L."""
    rule, power, factor = block.whole(names[0]) or 0, 3 if biharmonic else 1, 1 / 12 if biharmonic else 1 / 2
    if rule == 0 and block.find(names[1]) and block.find(names[2]):
        speed, length = block.number(names[1]) or 0.0, block.number(names[2]) or 0.0
        return float(f"{factor * speed * length**power:.15g}")
    if rule == 20 and draft.cell_size is not None and (speed := block.number(names[1]) or 0.0):
        return draft.field(key.rpartition(".")[2], factor * speed * draft.cell_size**power)
    why = "it needs the domain_cfg.nc too" if rule == 20 else "pyom has only 0 and 20"
    if rule:
        block.leave(names[0], why=why)
    draft.differs(f"{key}.coefficient is left to pyom, which scales it to the grid.")
    return None


def _viscosity(block: Entries, walls: Entries, draft: Draft) -> None:
    key, orders = "momentum.viscosity", {"off": "none", "lap": "laplacian", "blp": "biharmonic", "bilap": "biharmonic"}
    name = block.chosen({f"ln_dynldf_{switch}": scheme for switch, scheme in orders.items()})
    if name == "none":
        draft.scheme(key, name)
        return
    directions = {"lev": None, "level": None, "hor": "geopotential", "iso": "isoneutral"}
    rotated = block.chosen({f"ln_dynldf_{switch}": scheme for switch, scheme in directions.items()})
    biharmonic = name == "biharmonic"
    if rotated and biharmonic:
        block.leave("ln_dynldf_hor", "ln_dynldf_iso", why="pyom's biharmonic viscosity acts along the levels")
    if block.whole("nn_dynldf_typ"):
        block.leave("nn_dynldf_typ", why="pyom's operator is that of divergence and vorticity")
    older = block.number("rn_ahm_0_blp" if biharmonic else "rn_ahm_0_lap")
    if older is not None:
        draft.set({f"{key}.coefficient": abs(older)})
        draft.differs(f"{key}.coefficient is uniform. NEMO 3.6 could be compiled to vary it.")
    elif block:
        draft.set(
            {f"{key}.coefficient": _coefficient(block, ("nn_ahm_ijk_t", "rn_uv", "rn_lv"), biharmonic, key, draft)}
        )

    grip = walls.number("rn_shlat")
    if grip is not None and grip > 2:
        walls.leave("rn_shlat", why="pyom has nothing beyond no slip, which takes its place")
    draft.scheme(key, name if biharmonic else rotated or name, slip=None if grip is None else max(1 - grip / 2, 0.0))
    if walls.switch("ln_vorlat") and grip != 0:
        if grip == 2:
            draft.set({"momentum.vorticity.coastal": True})
        else:
            walls.leave("ln_vorlat", why="pyom has it only with rn_shlat = 2")


def _root(energy: float | None) -> float | None:
    return energy and math.copysign(math.sqrt(abs(energy)), energy)


def _drag(block: Entries, draft: Draft) -> None:
    key, laws = "momentum.bottom_drag", {"drg_off": "none", "off": "none", "lin": "linear", "non_lin": "quadratic"}
    name = block.chosen({f"ln_{switch}": law for switch, law in (laws | {"loglayer": "log-law"}).items()})
    draft.scheme(key, name)
    if name == "none":
        return
    draft.set({"momentum.implicit_drag": block.switch("ln_drgimp")})
    if name == "linear":
        if block.find("rn_cd0") and block.find("rn_uc0"):
            draft.scheme(key, None, coefficient=block.number("rn_cd0", times=block.number("rn_uc0") or 0.0))
        return
    draft.scheme(key, None, background_speed=_root(block.number("rn_ke0")))
    if name == "log-law":
        ends = {"minimum": block.number("rn_cd0"), "maximum": block.number("rn_cdmax")}
        draft.scheme(key, None, roughness=block.number("rn_z0"), **ends)
    else:
        draft.scheme(key, None, coefficient=block.number("rn_cd0"))


def _older_drag(block: Entries, draft: Draft) -> None:
    key, name = "momentum.bottom_drag", block.coded({0: "none", 1: "linear", 2: "quadratic"}, "nn_bfr")
    if name == "quadratic" and block.switch("ln_loglayer"):
        ends = {"minimum": block.number("rn_bfri2"), "maximum": block.number("rn_bfri2_max")}
        draft.scheme(key, "log-law", roughness=block.number("rn_bfrz0"), **ends)
    elif name in ("linear", "quadratic"):
        draft.scheme(key, name, coefficient=block.number("rn_bfri1" if name == "linear" else "rn_bfri2"))
    else:
        draft.scheme(key, name)
    if name == "quadratic":
        draft.scheme(key, None, background_speed=_root(block.number("rn_bfeb2")))
    draft.set({"momentum.implicit_drag": block.switch("ln_bfrimp")})


def _mixing(block: Entries, draft: Draft) -> None:
    closure = block.chosen({f"ln_zdf{each}": each for each in ("cst", "ric", "tke", "gls", "osm")})
    name = closure and ("constant" if closure == "cst" else "mellor-yamada")
    if name == "mellor-yamada":
        block.leave(f"ln_zdf{closure}", why=f'pyom lacks this closure, and "{name}" takes its place')
    draft.scheme("mixing", name, viscosity=block.number("rn_avm0"), diffusivity=block.number("rn_avt0"))
    enhanced, adjusted = block.switch("ln_zdfevd"), block.switch("ln_zdfnpc")
    if adjusted:
        block.leave("ln_zdfnpc", why='pyom lacks it, and "enhanced-diffusion" takes its place')
    if enhanced:
        draft.scheme("mixing.convection", "enhanced-diffusion", diffusivity=block.number("rn_evd", "rn_avevd"))
        if block.whole("nn_evdm"):
            block.leave("nn_evdm", why="pyom's convection mixes tracers alone")
    elif enhanced is False and not adjusted:
        draft.scheme("mixing.convection", "none")
    if block.switch("ln_zdfexp"):
        draft.scheme("momentum.vertical_viscosity", "explicit", substeps=block.whole("nn_zdfexp"))


def _tracer_advection(block: Entries, draft: Draft) -> None:
    same = {"off": "none", "cen": "centred", "cen2": "centred", "fct": "fct", "tvd": "fct"}
    near = {"qck": "quick", "ubs": "quick", "mus": "fct", "muscl": "fct"}
    switch = block.chosen({f"ln_traadv_{each}": each for each in same | near})
    if switch in near:
        block.leave(f"ln_traadv_{switch}", why=f'pyom lacks it, and "{near[switch]}" takes its place')
    for direction in "hv" if switch in ("cen", "fct") else "":
        block.coded({2: True}, f"nn_{switch}_{direction}")
    draft.scheme("tracers.advection", (same | near).get(switch or ""))


def _diffusion(block: Entries, draft: Draft) -> None:
    key, orders = "tracers.diffusion", {"off": "none", "lap": "laplacian", "blp": "biharmonic", "bilap": "biharmonic"}
    name = block.chosen({f"ln_traldf_{switch}": scheme for switch, scheme in orders.items()})
    draft.scheme(key, name)
    if name in (None, "none"):
        return
    direction = block.chosen({f"ln_traldf_{each}": each for each in ("lev", "level", "hor", "iso", "triad")})
    if direction in ("hor", "iso", "triad"):
        block.leave(f"ln_traldf_{direction}", why="pyom diffuses along the levels, which mixes across density")
    coefficient = _coefficient(block, ("nn_aht_ijk_t", "rn_ud", "rn_ld"), name == "biharmonic", key, draft)
    draft.scheme(key, None, coefficient=coefficient)


def _seawater(block: Entries, draft: Draft) -> None:
    name = block.chosen({f"ln_{each}": each for each in ("teos10", "eos80", "seos")})
    name = name or block.coded({-1: "teos10", 0: "eos80", 1: "seos"}, "nn_eos")
    if name == "eos80":
        block.leave("ln_eos80", "nn_eos", why='"teos10" takes its place. State the `kind` of temperature and salinity')
    if name != "seos":
        draft.scheme("seawater", name and "teos10")
        return
    heat, salt = (block.number(each, times=1 / _DENSITY) for each in ("rn_a0", "rn_b0"))
    draft.scheme("seawater", "linear", thermal_expansion=heat, haline_contraction=salt)
    for term in ("rn_lambda1", "rn_lambda2", "rn_mu1", "rn_mu2", "rn_nu"):
        if block.number(term):
            block.leave(term, why="pyom's simple equation of state is linear")
