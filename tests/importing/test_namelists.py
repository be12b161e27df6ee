"""Namelists become settings in SI units, and every entry is either carried over or listed."""

import math
import re
import tomllib
from pathlib import Path

import pytest

import pyom
from pyom.cli.main import main
from pyom.settings.tables import flat

BASIN = {
    "grid": {"lon": [0.0, 10.0], "lat": [20.0, 30.0], "nx": 8, "ny": 8, "depth": 1000.0},
    "vertical.levels": 2,
    "time.duration": "2 steps",
}
MRICOM = """
&nml_barotropic_model dt_barotropic_sec = 30.d0, l_global_local_cnsv_ssh = .false. /
&nml_barotropic_run l_rst_barotropic_in = .true. /
&nml_barotropic_diff ssh_diff_cm2ps = 2.d6 /
&nml_barotropic_visc_horz visc_horz_cm2ps = 1.d9 /
&nml_baroclinic_visc_horz
  visc_horz_cm2ps = 5.0d7,  ! a comment
  file_visc_horz_2d = 'visc.d'
/
&nml_visc_vert_bg visc_vert_bg_cm2ps = 0.1d0 /
&nml_bottom_friction btmfrc_scale = 2.d-3, btmfrc_angle_deg = 5 /
&nml_sea_ice thickness_cm = 10., 20., 30. /
"""
NEMO = """
&namrun cn_exp = "BASIN", nn_it000 = 11, nn_itend = 110, nn_date0 = 00030201, nn_leapy = 30 /
&namdom rn_Dt = 600., rn_atfp = 0.05, ln_linssh = .true. /
&namlbc rn_shlat = 0.5 /
&namdrg ln_non_lin = .true., ln_drgimp = .false. /
&namdrg_top rn_Cd0 = 9.e-3 /
&namdrg_bot rn_Cd0 = 2.e-3, rn_ke0 = 2.5e-3 /
&nameos ln_seos = .true., rn_a0 = 0.2052, rn_b0 = 0., rn_lambda1 = 0.06, rn_mu1 = 0. /
&namdyn_adv ln_dynadv_vec = .true., ln_dynadv_ubs = .false., nn_dynkeg = 1 /
&namdyn_vor ln_dynvor_ens = .true., nn_een_e3f = 0 /
&namdyn_hpg ln_hpg_zps = .false., ln_hpg_djc = .true. /
&namdyn_spg ln_dynspg_ts = .true., ln_bt_fw = .false., nn_bt_flt = 2,
  ln_bt_auto = .false., nn_e = 30, rn_bt_cmax = 0.7 /
&namdyn_ldf ln_dynldf_blp = .true., ln_dynldf_lev = .true., nn_ahm_ijk_t = 0, rn_Uv = 0.12, rn_Lv = 1.e4 /
&namtra_adv ln_traadv_fct = .true., nn_fct_h = 4, nn_fct_v = 2 /
&namtra_ldf ln_traldf_lap = .true., ln_traldf_iso = .true., rn_Ud = 0.02, rn_Ld = 1.e5 /
&namzdf ln_zdftke = .true., ln_zdfevd = .true., rn_evd = 100., rn_avm0 = 1.2e-4, rn_avt0 = 1.2e-5 /
"""


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(text, options=(), **more):
    """The case's keys, and the names of the entries that its account lists."""
    files = {"namelist_cfg": text} | more
    for name, content in files.items():
        Path(name).write_text(content)
    account = pyom.import_setup(*files, out="case.toml", options=options)
    saved = Path("case.toml").read_text()
    assert all(f"# {line}\n" in saved for line in account.splitlines()[2:])
    listed = account.partition("Not carried over")[2]
    return flat(tomllib.loads(saved)), set(re.findall(r"(?:&\w+|;)\s+(\w+)\s+=", listed))


def test_mricom_is_converted_from_cgs_and_runs():
    keys, left = imported(MRICOM)
    assert keys == {
        "preset": "mricom",
        "free_surface.substep": 30.0,
        "free_surface.averaged": True,
        "free_surface.diffusion": 200.0,
        "free_surface.checkerboard": 0.0,
        "free_surface.viscosity": 1e5,
        "mixing.viscosity": 1e-5,
        "momentum.bottom_drag.scheme": "weatherly",
        "momentum.bottom_drag.coefficient": 2e-3,
        "momentum.bottom_drag.angle": 5.0,
        "momentum.viscosity.scheme": "laplacian",
        "momentum.viscosity.coefficient": 5000.0,
    }
    assert left == {"l_rst_barotropic_in", "file_visc_horz_2d", "thickness_cm"}
    assert pyom.check(pyom.load("case.toml").set(BASIN)).step


VISCOUS = """
&nml_baroclinic_visc_horz visc_horz_cm2ps = 1.d7, slip_factor = 0.5 /
&nml_visaniso cc0 = 0.1, cc1 = 0.4, flgvisequator = 5., vis_factor_equator = 0.05 /
&nml_smagor smagor_scale = 2.5, smagor_diff_ratio = 0.3, l_smagor_nonzero_bg = .true. /
"""
ANISOTROPY = {"ratio": 0.1, "boundary_ratio": 0.4, "taper_latitude": 5.0, "equator_ratio": 0.05}
SMAGORINSKY = {"scale": 2.5, "background": 1e3}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("&nml_baroclinic_visc_horz visc_horz_cm4ps = 1.d19 /", [], {"scheme": "biharmonic", "coefficient": 1e11}),
        (VISCOUS, ["visaniso"], {"scheme": "anisotropic", "coefficient": 1e3, **ANISOTROPY}),
        (VISCOUS, ["SMAGOR"], {"scheme": "smagorinsky", **SMAGORINSKY}),
        (VISCOUS, ["VIS9P"], {"scheme": "laplacian", "coefficient": 1e3, "points": 9, "slip": 0.5}),
        (
            VISCOUS,
            [],
            {"scheme": "smagorinsky-anisotropic", "diffusivity_ratio": 0.3, "points": 9, "slip": 0.5}
            | ANISOTROPY
            | SMAGORINSKY,
        ),
    ],
)
def test_compile_options_choose_the_viscosity_and_are_otherwise_inferred(text, options, expected):
    imported(text, options)
    assert tomllib.loads(Path("case.toml").read_text())["momentum"]["viscosity"] == expected


def test_nemo_is_converted_and_what_we_lack_is_listed():
    keys, left = imported(NEMO)
    expected = {
        "time.step": 600.0,
        "time.duration": "100 steps",
        "time.start": "0003-02-01",
        "time.calendar": "360_day",
        "time.filter.coefficient": 0.05,
        "momentum.advection.scheme": "vector-invariant",
        "momentum.advection.hollingsworth": True,
        "momentum.vorticity.scheme": "ens",
        "momentum.vorticity.thickness": "all",
        "momentum.pressure_gradient.scheme": "density-jacobian",
        "momentum.viscosity.scheme": "biharmonic",
        "momentum.viscosity.coefficient": 1e10,
        "momentum.viscosity.slip": 0.75,
        "momentum.bottom_drag.scheme": "quadratic",
        "momentum.bottom_drag.coefficient": 2e-3,
        "momentum.bottom_drag.background_speed": math.sqrt(2.5e-3),
        "momentum.implicit_drag": False,
        "free_surface.linear": True,
        "free_surface.integration": "centred",
        "free_surface.filter": "wide-boxcar",
        "free_surface.substep": 20.0,
        "seawater.thermal_expansion": 2e-4,
        "tracers.diffusion.coefficient": 1000.0,
        "mixing.scheme": "mellor-yamada",
        "mixing.viscosity": 1.2e-4,
        "mixing.convection.diffusivity": 100.0,
    }
    assert {key: keys.get(key) for key in expected} == expected
    assert left == {"rn_cd0", "rn_lambda1", "rn_bt_cmax", "nn_fct_h", "ln_traldf_iso", "ln_zdftke"}
    assert pyom.check(pyom.load("case.toml").set(BASIN)).step == 600


def test_the_names_of_nemo_3_are_read_too():
    keys, left = imported(
        """&namdom rn_rdt = 900. /
        &nambfr nn_bfr = 1, rn_bfri1 = 4.e-4 /
        &namdyn_adv ln_dynadv_vec = .true., ln_dynzad_zts = .true. /
        &namdyn_hpg ln_dynhpg_sco = .true., ln_dynhpg_imp = .true. /
        &namdyn_spg ln_dynspg_exp = .true. /
        &namdyn_ldf ln_dynldf_lap = .true., ln_dynldf_hor = .true., rn_ahm_0_lap = 40000. /
        &namzdf ln_zdfexp = .true., nn_zdfexp = 4 /"""
    )
    assert not left
    assert keys["momentum.advection.substeps"] == 5
    assert keys["momentum.pressure_gradient.semi_implicit"] is True
    assert (keys["momentum.viscosity.scheme"], keys["momentum.viscosity.coefficient"]) == ("geopotential", 4e4)
    assert (keys["momentum.bottom_drag.scheme"], keys["momentum.bottom_drag.coefficient"]) == ("linear", 4e-4)
    assert (keys["momentum.vertical_viscosity.substeps"], keys["free_surface.scheme"]) == (4, "explicit")


def test_tides_and_wetting_are_carried_over():
    keys, left = imported(
        """&nam_tide ln_tide = T, ln_tide_pot = T, ln_scal_load = T, rn_scal_load = 0.125, ln_tide_ramp = T,
          rn_tide_ramp_dt = 2., sn_tide_cnames(1) = 'M2', sn_tide_cnames(2) = 'M4', sn_tide_cnames(3) = 'k1' /
        &namwad ln_wd_dl = T, ln_wd_dl_rmp = F, rn_wdmin1 = 0.2, rn_wdld = 2.5, nn_wdit = 20 /"""
    )
    assert (keys["tides.constituents"], keys["tides.loading"], keys["tides.ramp"]) == (["M2", "K1"], 0.875, 172800)
    wetting = {key.rpartition(".")[2]: value for key, value in keys.items() if "wetting_drying" in key}
    assert wetting == {"scheme": "directional", "minimum_depth": 0.2, "highest_ground": 2.5, "ramp": False}
    assert left == {"sn_tide_cnames", "nn_wdit"}


def test_a_switch_that_is_on_and_lost_is_not_buried_among_the_rest():
    imported("&namzdf ln_zdfddm = .true., ln_zdfiwm = .false. /")
    assert "though switched on:\n#   &namzdf ln_zdfddm = .true.\n# Not" in Path("case.toml").read_text()


def test_the_reference_namelist_is_overridden_wherever_it_is_named():
    reference = (
        "&namdom rn_Dt = 5400., rn_atfp = 0.2 /\n&namdrg ln_lin = .true. /\n&namdrg_bot rn_Cd0 = 1e-3, rn_Uc0 = .4 /"
    )
    keys, _ = imported("&namdom rn_Dt = 300. /", namelist_ref=reference)
    assert (keys["time.step"], keys["time.filter.coefficient"]) == (300.0, 0.2)
    assert keys["momentum.bottom_drag.coefficient"] == 4e-4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no namelist"),
        ("&namdom rn_Dt = 300.", "not a Fortran namelist"),
        ("&namrun cn_exp = 'open /", "not a Fortran namelist"),
        ("&namdom rn_Dt = 'long' /", "rn_dt = 'long' must be a number"),
        ("&namdom rn_Dt = nan /", "must be a number"),
        ("&namdom rn_atfp = 3. /", "time.filter.coefficient"),
        ("&namdyn_vor ln_dynvor_ene = T, ln_dynvor_een = T /", "excludes ln_dynvor_een"),
        ("&parm01 viscah = 400. /", "no entry of MRI.COM"),
        ("&namdom rn_Dt = 1. /\n&nml_smagor smagor_scale = 3. /", "both MRI.COM and NEMO"),
    ],
)
def test_a_bad_namelist_is_refused_and_nothing_is_written(text, words, capsys):
    Path("namelist").write_text(text)
    assert main(["import", "namelist"]) == 2
    printed = capsys.readouterr()
    assert words in printed.err
    assert not printed.out
    assert not Path("imported.toml").exists()


def test_an_existing_case_is_never_overwritten(capsys):
    Path("namelist").write_text(MRICOM)
    assert main(["import", "namelist", "--option", "TIDE"]) == 0
    assert "The case still needs:\n  grid, vertical, time.duration" in capsys.readouterr().out
    Path("imported.toml").write_text("mine")
    assert main(["import", "namelist"]) == 2
    assert Path("imported.toml").read_text() == "mine"
