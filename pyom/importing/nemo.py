"""NEMO's namelists of the run and the dynamics, under their names in versions 3.6 to 4.2."""

from pyom.forcing.astronomy import CONSTITUENTS
from pyom.importing import nemo_physics
from pyom.importing.draft import Draft
from pyom.importing.namelists import Entries

_CALENDARS = {0: "noleap", 1: "proleptic_gregorian", 30: "360_day"}
_GRADIENTS = {
    "zco": "full-steps",
    "zps": "partial-steps",
    "sco": "slope-corrected",
    "isf": "slope-corrected",
    "prj": "pressure-jacobian",
    "djc": "density-jacobian",
}

# Switches whose data come from files, with the keys that take such data.
_BY_HAND = {
    "ln_apr_dyn": "surface.pressure",
    "ln_bdy": "[boundaries.SIDE]",
    "ln_flx": "[surface]",
    "ln_rnf": "[rivers.NAME]",
    "ln_ssr": "surface.restore_temperature and surface.restore_salinity",
    "ln_traqsr": "surface.shortwave",
    "ln_tsd_init": "[initial]",
}


def translate(entries: Entries, draft: Draft) -> None:
    draft.set({"constants.gravity": 9.80665})
    step = _time(entries.within("namrun", "namdom"), draft)
    _advection(entries.within("namdyn_adv"), draft)
    _vorticity(entries.within("namdyn_vor"), draft)
    _pressure(entries.within("namdyn_hpg"), draft)
    _free_surface(entries.within("namdyn_spg", "namsplit", "namdom"), step, draft)
    nemo_physics.translate(entries, draft)
    _wetting(entries.within("namwad"), draft)
    _tides(entries.within("nam_tide"), draft)
    entries.within("nam_vvl").switch("ln_vvl_zstar")
    for name, key in _BY_HAND.items():
        if (entry := entries.find(name)) and entry.value is True:
            entries.leave(name, why=f"give its data as {key}")


def _time(block: Entries, draft: Draft) -> float | None:
    step, last, date = block.number("rn_dt", "rn_rdt"), block.whole("nn_itend"), block.whole("nn_date0")
    draft.set(
        {
            "description": block.text("cn_exp"),
            "time.step": step,
            "time.duration": last and f"{last - (block.whole('nn_it000') or 1) + 1} steps",
            "time.start": date and f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}",
            "time.calendar": block.coded(_CALENDARS, "nn_leapy"),
            "time.filter.coefficient": block.number("rn_atfp"),
        }
    )
    return step


def _advection(block: Entries, draft: Draft) -> None:
    names = {"off": "none", "vec": "vector-invariant", "cen2": "cen2", "ubs": "ubs"}
    name = block.chosen({f"ln_dynadv_{switch}": scheme for switch, scheme in names.items()})
    draft.scheme("momentum.advection", name)
    if name in (None, "vector-invariant"):
        draft.set({"momentum.advection.substeps": 5 if block.switch("ln_dynzad_zts") else None})
        draft.set({"momentum.advection.hollingsworth": True if block.whole("nn_dynkeg") else None})


def _vorticity(block: Entries, draft: Draft) -> None:
    name = block.chosen({f"ln_dynvor_{each}": each for each in ("ene", "ens", "mix", "een", "ent", "eet")})
    if stand_in := {"ent": "ene", "eet": "een"}.get(name or ""):
        block.leave(f"ln_dynvor_{name}", why=f'pyom lacks it, and "{stand_in}" takes its place')
    thickness = block.coded({0: "all", 1: "wet"}, "nn_een_e3f", "nn_e3f_typ")
    draft.scheme("momentum.vorticity", stand_in or name, thickness=thickness)


def _pressure(block: Entries, draft: Draft) -> None:
    switches = {f"{prefix}_{each}": name for prefix in ("ln_hpg", "ln_dynhpg") for each, name in _GRADIENTS.items()}
    implicit = block.switch("ln_dynhpg_imp", "ln_hpg_imp")
    draft.scheme("momentum.pressure_gradient", block.chosen(switches), semi_implicit=implicit or None)


def _free_surface(block: Entries, step: float | None, draft: Draft) -> None:
    name = block.chosen({"ln_dynspg_exp": "explicit", "ln_dynspg_ts": "split-explicit", "ln_dynspg_flt": "filtered"})
    if block and name is None:
        draft.differs('No entry chooses the free surface, so it is "split-explicit". NEMO 3.6 chose it when compiling.')
    draft.scheme("free_surface", name, linear=block.switch("ln_linssh"))
    if name not in (None, "split-explicit"):
        return
    forward, averaged = block.switch("ln_bt_fw"), block.switch("ln_bt_av")
    window = "none" if averaged is False else block.coded({0: "none", 1: "boxcar", 2: "wide-boxcar"}, "nn_bt_flt")
    integration = None if forward is None else "forward" if forward else "centred"
    draft.scheme("free_surface", None, integration=integration, filter=window)
    if block.switch("ln_bt_auto", "ln_bt_nn_auto") is not False:  # as in the reference namelist
        draft.set({"free_surface.courant": block.number("rn_bt_cmax")})
        block.leave("nn_e", "nn_baro", why="unused, since ln_bt_auto is not false")
    elif step and (count := block.whole("nn_e", "nn_baro")):
        draft.set({"free_surface.substep": step / count})


def _wetting(block: Entries, draft: Draft) -> None:
    key, name = "grid.wetting_drying", block.chosen({"ln_wd_dl": "directional", "ln_wd_il": "iterative"})
    if name is None:
        return
    taper = {"flux_depth": block.number("rn_wd_sbcdep"), "flux_fraction": block.number("rn_wd_sbcfra")}
    draft.scheme(key, name, minimum_depth=block.number("rn_wdmin1"), highest_ground=block.number("rn_wdld"), **taper)
    if name == "directional":
        draft.scheme(key, None, ramp=block.switch("ln_wd_dl_rmp", "ln_wd_dl_ramp"))
    else:
        draft.scheme(key, None, iterations=block.whole("nn_wdit"))
    draft.differs(
        "With wetting and drying, grid.depth is measured from sea level. NEMO's domain files often measure it from "
        "a higher level, rn_wd_ref_depth, which is NOT subtracted here."
    )


def _tides(block: Entries, draft: Draft) -> None:
    potential = block.find("ln_tide_pot")
    if not block.switch("ln_tide"):
        return
    if potential and potential.value is False:
        block.leave("ln_tide", why="give a tide at the open boundaries under [boundaries.SIDE]")
        return
    block.switch("ln_tide_pot")
    named = [name.upper() for name in block.texts("sn_tide_cnames", "clname")]
    if lacking := [name for name in named if name not in CONSTITUENTS]:
        block.leave("sn_tide_cnames", "clname", why=f"pyom has no {', '.join(lacking)}. Any others are carried over")
    share = (block.number("rn_scal_load") or 0.0) if block.switch("ln_scal_load") else 0.0
    ramp = block.number("rn_tide_ramp_dt", "rdttideramp", times=86400) if block.switch("ln_tide_ramp") else None
    draft.set(
        {
            "tides.constituents": [name for name in named if name in CONSTITUENTS],
            "tides.earth_tide": block.number("rn_tide_gamma"),
            "tides.loading": 1 - share,
            "tides.ramp": ramp or None,
        }
    )
    draft.differs("pyom steps the tide apart from the circulation, with a tides.drag and tides.viscosity of its own.")
