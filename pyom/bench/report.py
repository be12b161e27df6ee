"""The benchmark's figures as text, as JSON and as a plot."""

import json
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pyom._version import __version__
from pyom.bench.suite import Figures
from pyom.io.disk import writing

SWEEP_HEADING = (
    "ranks               cells  ns/cell  years/day  efficiency  exchanges  output  bandwidth  triad GB/s  MB/rank"
)


def processor() -> str:
    with suppress(OSError, IndexError):
        return Path("/proc/cpuinfo").read_text().split("model name")[1].partition("\n")[0].lstrip("\t :")
    return platform.processor() or platform.machine()


def one_core(found: Figures) -> list[str]:
    sent, memory = found["traffic"], found["bytes_per_cell"]
    lines = [
        f"{_size(found)} cells, the median of {found['step_count']} steps of {found['dt']:g} s",
        f"{found['ns_per_cell']:.1f} ns per cell and step, {found['years_per_day']:.4g} simulated years per day",
        f"{memory:.0f} bytes per cell" if memory else "bytes per cell: the grid is too small to tell",
        f"at least {found['bandwidth_share']:.0%} of the {found['triad_bytes_per_second'] / 1e9:.1f} GB/s of a triad",
        f"a step has {sent['exchanges']:.3g} exchanges, {sent['messages']:.3g} messages, {sent['bytes']:.0f} bytes "
        f"and {sent['reductions']:.3g} reductions; a checkpoint takes {found['checkpoint_seconds']:.2g} s",
        "mean time, in ns per cell and step:",
    ]
    for name, seconds in sorted(found["parts"].items(), key=lambda part: -part[1]):
        lines.append(f"  {name:24} {1e9 * seconds / found['cells']:8.2f} {_share(found, name):5.0%}")
    if peer := found.get("veros"):
        lines.append(f"{peer['name']}: {peer['ns_per_cell']:.0f} ns, so pyom is {peer['ratio']:.1f} times as fast")
    return lines


def sweep_row(found: Figures) -> str:
    return (
        f"{found['ranks']:5} {_size(found):>19} {found['ns_per_cell']:8.1f} {found['years_per_day']:10.4g} "
        f"{found['efficiency']:11.0%} {_share(found, 'exchanges', 'global sums'):10.0%} "
        f"{_share(found, 'output'):7.0%} {found['bandwidth_share']:10.0%} "
        f"{found['triad_bytes_per_second'] / 1e9:11.1f} {found['peak_bytes'] / 1e6:8.0f}"
    )


def save(path: Path, about: Mapping[str, object], results: Mapping[str, Mapping[str, Sequence[Figures]]]) -> None:
    """`results` go by preset, then by kind of measurement."""
    whole = {"version": __version__, "processor": processor(), **about, "results": results}
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(whole, indent=1))


def plot(path: Path, title: str, results: Mapping[str, Mapping[str, Sequence[Figures]]]) -> None:
    """The speed and the efficiency of each sweep."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    speed, efficiency = figure.subplots(1, 2, sharex=True)
    ticks: set[int] = set()
    for preset, sweeps in results.items():
        for kind, rows in sweeps.items():
            ranks = [row["ranks"] for row in rows]
            ticks.update(ranks)
            speed.loglog(ranks, [row["cells"] / row["step_seconds"] for row in rows], "o-", label=f"{preset}, {kind}")
            efficiency.plot(ranks, [100 * row["efficiency"] for row in rows], "o-")
    efficiency.axhline(100, color="grey", linestyle=":")
    speed.set(xlabel="ranks", ylabel="cells stepped in a second")
    efficiency.set(xlabel="ranks", ylabel="parallel efficiency, %", ylim=(0, None))
    speed.set_xticks(sorted(ticks), map(str, sorted(ticks)))
    speed.set_xticks([], minor=True)
    speed.legend()
    figure.suptitle(f"{title}, on {processor()}", parse_math=False)
    with writing(path):
        figure.savefig(path, dpi=120)


def _size(found: Figures) -> str:
    return " x ".join(map(str, found["size"]))


def _share(found: Figures, *names: str) -> float:
    return float(
        sum(seconds for name, seconds in found["parts"].items() if name in names) / sum(found["parts"].values())
    )
