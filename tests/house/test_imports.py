"""Imports run one way, libraries stay in their folders, and the public names are those of the manual."""

import ast
import subprocess
import sys

import pytest

import pyom
from tests.launch import ROOT, environment

# Each may import those before it. A module that is named beside its folder has a place of its own.
LAYERS = """_version errors kernel halo io fields settings grid frame physics tracers forcing bgrid cgrid diagnostics
    output.settings output.stations output.checks nesting.settings schema case model output nesting running plotting
    importing validation bench cli cases __main__""".split()  # noqa: SIM905
HOMES = {"mpi4py": {"halo", "io"}, "h5py": {"io"}, "netCDF4": {"io"}, "numba": {"kernel"}, "llvmlite": {"kernel"}}


def imports():
    """Pairs of a module and what it imports, anywhere in its text."""
    for folder in ROOT / "pyom", ROOT / "halo", ROOT / "io":
        for path in folder.rglob("*.py"):
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("pyom.")
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((module, name.name) for name in node.names)
                elif isinstance(node, ast.ImportFrom):
                    assert not node.level, f"{module} has a relative import"
                    yield from ((module, f"{node.module}.{name.name}") for name in node.names)


def layer(module):
    parts = module.split(".")
    return LAYERS.index(".".join(parts[:2]) if ".".join(parts[:2]) in LAYERS else parts[0])


def test_imports_run_one_way():
    ours = [(module, name[5:]) for module, name in imports() if name.startswith("pyom.") and module != "__init__"]
    assert len(ours) > 1000
    assert not [(module, name) for module, name in ours if layer(name) > layer(module)]


def test_only_the_command_line_uses_the_public_names():
    assert {module.split(".")[0] for module, name in imports() if name == "pyom"} == {"cli"}


@pytest.mark.parametrize("library", HOMES)
def test_a_library_stays_in_its_folders(library):
    assert {module.split(".")[0] for module, name in imports() if name.split(".")[0] == library} <= HOMES[library]


def test_a_run_does_not_import_what_only_plots_and_files_need():
    script = "import sys, pyom; pyom.run; print(*{'xarray', 'matplotlib', 'gsw', 'f90nml'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment(), capture_output=True, check=True)
    assert not done.stdout.strip()


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    classes = pyom.Case, pyom.Ocean, pyom.Result, pyom.Report
    members = [name for kind in classes for name in [*vars(kind), *kind.__annotations__] if name[0] != "_"]
    assert all(getattr(pyom, name) for name in pyom.__all__)
    assert not [name for name in [*pyom.__all__, *members] if f"`{name}" not in page]
