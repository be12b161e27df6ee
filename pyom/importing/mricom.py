"""MRI.COM's namelists (its version 4 manual, sections 6.6 and 7.5), from cgs units to SI."""

from collections.abc import Collection
from typing import Any

from pyom.importing.draft import Draft
from pyom.importing.namelists import Entries

_CM2, _CM4 = 1e-4, 1e-8
_RAW_FILE = "pyom does not read MRI.COM's binary files. Convert it to netCDF, in SI units, and give it as {}"
_RESTARTS = "l_rst_in", "l_rst_barotropic_in", "l_rst_barotropic_dflx_in", "l_rst_baroclinic_in"
# The compile options that change nothing by themselves, and what stands in for them.
_ELSEWHERE = {"SLP": "give the pressure as surface.pressure, in Pa"}
_CARRIED = {"NONE", "TIDE", "FSVISC", "BIHARMONIC", "VISBIHARM", "VISANISO", "SMAGOR", "SMAGHD", "VIS9P"}


def translate(entries: Entries, options: Collection[str], draft: Draft) -> None:
    """`options` are those that the model was compiled with. Without any, they are inferred from the entries."""
    step, count, substep = entries.number("dt_sec"), entries.whole("nstep_total"), entries.number("dt_barotropic_sec")
    draft.set({"time.step": step, "time.duration": count and f"{count} steps", "free_surface.substep": substep})
    conserving = entries.switch("l_global_local_cnsv_ssh")
    draft.set({"free_surface.averaged": None if conserving is None else not conserving})
    diffusion = entries.number("ssh_diff_cm2ps", times=_CM2)
    draft.set({"free_surface.diffusion": diffusion, "free_surface.checkerboard": 0.0 if diffusion else None})
    if not diffusion:
        draft.differs("pyom damps a checkerboard in sea level. free_surface.checkerboard = 0 switches that off.")

    draft.set({"mixing.viscosity": entries.number("visc_vert_bg_cm2ps", times=_CM2)})
    drag = {"coefficient": entries.number("btmfrc_scale"), "angle": entries.number("btmfrc_angle_deg")}
    draft.scheme("momentum.bottom_drag", "weatherly", **drag)
    options = options or _inferred(entries, draft)
    _viscosity(entries, options, draft)
    if "FSVISC" in options:
        block = entries.within("nml_barotropic_visc_horz")  # the manual does not name its entry, but has a rule
        names = [entry.name for entry in block if entry.name.endswith("_cm2ps")]
        viscosity = block.number(*names, times=_CM2) if len(names) == 1 else None
        draft.set({"free_surface.viscosity": viscosity})
        if viscosity is None:
            draft.differs("FSVISC needs one entry in cm2ps in &nml_barotropic_visc_horz. Set free_surface.viscosity.")
    if "TIDE" in options:
        draft.set({"tides": {}})
        draft.differs("The tide has all of pyom's constituents, and its loading and friction. Set yours in [tides].")

    entries.leave("file_btm_frc_2d", why=_RAW_FILE.format("momentum.bottom_drag.coefficient"))
    entries.leave(*_RESTARTS, why="pyom does not read MRI.COM's restart files. Give the state under [initial]")
    for option in options:
        if option not in _CARRIED:
            draft.differs(
                f"The option {option} is not carried over: {_ELSEWHERE.get(option, 'pyom does not know it')}."
            )


def _inferred(entries: Entries, draft: Draft) -> list[str]:
    def positive(name: str) -> bool:
        entry = entries.find(name)
        return entry is not None and isinstance(entry.value, int | float) and entry.value > 0

    signs = {
        "VISBIHARM": entries.find("visc_horz_cm4ps") is not None,
        "VISANISO": bool(entries.within("nml_visaniso")),
        "SMAGOR": positive("smagor_scale"),
        "SMAGHD": positive("smagor_scale") and positive("smagor_diff_ratio"),
        "FSVISC": bool(entries.within("nml_barotropic_visc_horz")),
        "TIDE": bool(entries.within("nml_tide_model", "nml_tide_forcing")),
        "VIS9P": positive("slip_factor"),
    }
    options = [option for option, seen in signs.items() if seen]
    if options:
        draft.differs(
            f"The entries suggest the compile options {', '.join(options)}. If not so, list yours with --option."
        )
    return options


def _viscosity(entries: Entries, options: Collection[str], draft: Draft) -> None:
    key, lateral = "momentum.viscosity", entries.within("nml_baroclinic_visc_horz")
    biharmonic, anisotropic = "BIHARMONIC" in options or "VISBIHARM" in options, "VISANISO" in options
    smagorinsky = "SMAGOR" in options or "SMAGHD" in options
    if biharmonic and anisotropic:
        draft.differs("pyom has no viscosity that is both biharmonic and anisotropic. This one is biharmonic.")
    shape = "biharmonic" if biharmonic else "anisotropic" if anisotropic else "laplacian"

    def coefficient() -> float | None:
        name, unit = ("visc_horz_cm4ps", _CM4) if biharmonic else ("visc_horz_cm2ps", _CM2)
        value = lateral.number(name, times=unit)
        return abs(value) if value and biharmonic else value

    given: dict[str, Any] = {}
    if smagorinsky:
        given["scale"] = entries.number("smagor_scale")
        given["diffusivity_ratio"] = entries.number("smagor_diff_ratio") if "SMAGHD" in options else None
        if entries.switch("l_smagor_nonzero_bg"):
            given["background"] = coefficient()
        else:
            lateral.leave("visc_horz_cm2ps", "visc_horz_cm4ps", why="unused, since l_smagor_nonzero_bg is not true")
    else:
        given["coefficient"] = coefficient()
    if shape == "anisotropic":
        taper = entries.number("flgvisequator")
        given |= {"ratio": entries.number("cc0"), "boundary_ratio": entries.number("cc1")}
        if taper and taper > 0:
            given |= {"taper_latitude": taper, "equator_ratio": entries.number("vis_factor_equator")}
    if "VIS9P" in options:
        given |= {"points": 9, "slip": lateral.number("slip_factor")}
    else:
        lateral.leave("slip_factor", why="MRI.COM heeds it only with the option VIS9P")
    draft.scheme(key, f"smagorinsky-{shape}".removesuffix("-laplacian") if smagorinsky else shape, **given)

    lateral.leave("file_visc_horz_2d", why=_RAW_FILE.format(f"{key}.{'background' if smagorinsky else 'coefficient'}"))
    if entries.switch("l_hvisc_add_harmonic"):
        entries.leave("l_hvisc_add_harmonic", "file_hvisc_harmonic", why=_RAW_FILE.format(f"{key}.added_harmonic"))
