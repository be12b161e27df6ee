from tests.bits.table import islands

BOX = {"grid.nx": 16, "grid.ny": 14, "time.duration": "4 steps", "tracers.passive.dye": {"initial": "x * 1e-6"}}
TIDES = {"tides": {"constituents": [], "equilibrium": "1e-6 * y * sin(t / 7e3)"}}


def nested(preset, changes, refinement, coupling="two-way", **more):
    """The nest spans the periodic seam, and reaches the southern wall."""
    case = islands(preset, BOX | changes)
    (west, east), (south, north) = case._settings.grid.x, case._settings.grid.y
    region = {"x": [west + 0.55 * (east - west), west + 1.25 * (east - west)], "y": [south, 0.3 * south + 0.7 * north]}
    return case.set({"nests.bay": region | {"refinement": refinement, "coupling": coupling, "sponge": 1, **more}})


COMBINATIONS = {
    "two-way-b": nested("mricom", TIDES, 2),
    "two-way-c": nested("nemo", TIDES, 3),
    "two-way-pom": nested("pom", {}, 4),
    "one-way-b": nested("mricom", {"time.filter": {"scheme": "euler-backward", "every": 3}}, 3, "one-way", set=TIDES),
}
