"""The charts of the manual. `make bench` draws two of them.

Usage for the third: charts.py TABLE... CHART, where each TABLE holds what `make bench-server` printed.
Name the binaries as in SERVERS="Redis-6.2 swap line Redis-8.6 Valkey-9.1".
"""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import median

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from report import BASELINE, SLICE, Case

RUST, PALE_RUST, BLUE, GREEN, GREY = "#b7410e", "#e8a07a", "#5470d6", "#3c9a5f", "#777777"
SPEEDUP_TABLES = {
    "dictrs": ("dictrs", RUST),
    "dictrs-host": ("dictrs inside a server", PALE_RUST),
    "valkey": ("Valkey 9.1's hashtable", BLUE),
    "glib": ("GLib", GREEN),
    "absl": ("absl (a Swiss table)", GREY),
}
SPEEDUP_WORKLOADS = ["insert", "hit", "miss", "delete", "churn", "iterate", "visit", "batched hit"]
# A label, a colour and a line width.
LATENCY_TABLES = {
    "absl": ("absl (a Swiss table)", GREY, 1.1),
    "dictrs-host": ("dictrs inside a server", PALE_RUST, 1.4),
    BASELINE: (BASELINE, BLUE, 0.9),
    "dictrs": ("dictrs", RUST, 1.4),
}

SERVER_BUILDS = {
    "swap": ("with dictrs in place of dict.c", PALE_RUST),
    "line": ("with dictrs and its one-line look-ahead", RUST),
}
# The rows of `make bench-server` that the chart shows, and what it calls them.
SERVER_WORK = {
    "SAVE": "SAVE",
    "cluster: SAVE": "SAVE, cluster mode",
    "KEYS": "KEYS",
    "SCAN": "SCAN",
    "SET, new keys": "SET new keys, pipelined",
    "GET of 200 bytes": "GET, pipelined",
    "MGET of 100": "MGET, 100 keys",
    "HSET": "HSET, pipelined",
    "GET, unpipelined": "GET, one at a time",
}

matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "dictrs", "font.size": 9})


def new_chart(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    figure.legend(loc="outside lower center", ncols=6, frameon=False, columnspacing=1.2)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def draw_bars(axes: Axes, groups: list[str], series: dict[str, dict[str, float]], colours: list[str]) -> None:
    """Each series has a figure for some of the groups. A group's bars stand side by side."""
    width = 0.88 / len(series)
    for place, group in enumerate(groups):
        present = [(name, colour) for name, colour in zip(series, colours) if group in series[name]]
        for slot, (name, colour) in enumerate(present):
            x = place + (slot - (len(present) - 1) / 2) * width
            bar = axes.bar(x, series[name][group], width * 0.92, color=colour, label="" if place else name)
            # The white box keeps the baseline from striking a figure through.
            axes.bar_label(bar, fmt="%.1f", fontsize=6.5, padding=1, bbox={"color": "white", "pad": 0})
    axes.set_xticks(range(len(groups)), [group.replace(", ", ",\n") for group in groups])
    axes.margins(x=0.01)


def draw_speedups(case: Case, path: Path) -> None:
    figure, axes = new_chart(
        f"Speed-up over Redis 6.2's dict.c, {case.size:,} string keys (higher is better)"
    )
    series = {
        label: {work: median(ratios) for work in SPEEDUP_WORKLOADS if (ratios := case.speedups(name, work))}
        for name, (label, _) in SPEEDUP_TABLES.items()
    }
    draw_bars(axes, SPEEDUP_WORKLOADS, series, [colour for _, colour in SPEEDUP_TABLES.values()])
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--", label=BASELINE)
    axes.set_yscale("log", base=2)
    axes.set_ylim(bottom=0.5)
    axes.set_ylabel("times as fast (log scale)")
    axes.yaxis.set_major_formatter("{x:g}")
    save(figure, path)


def duration(milliseconds: float, _: int) -> str:
    if milliseconds < 1:
        return f"{milliseconds * 1000:g} µs"
    return f"{milliseconds:g} ms" if milliseconds < 1000 else f"{milliseconds / 1000:g} s"


def draw_latency(case: Case, path: Path) -> None:
    slices = [workload for workload in case.workloads() if workload.startswith(SLICE)]
    figure, axes = new_chart(f"The slowest of each {case.size // len(slices):,} inserts (lower is better)")
    millions = [int(name.removeprefix(SLICE)) / 1e6 for name in slices]
    for name, (label, colour, width) in LATENCY_TABLES.items():
        times = [case.figures(name, workload)[0] for workload in slices]
        axes.plot(
            millions,
            times,
            color=colour,
            linewidth=width,
            label=f"{label}: up to {duration(float(f'{max(times):.2g}'), 0)}",
        )
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(duration))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", linewidth=0.3)
    axes.set_xlabel("millions of keys in the table")
    axes.margins(x=0.01)
    save(figure, path)


def draw_host(axes: Axes, table: str) -> None:
    lines = [line.strip("| ").split(" | ") for line in table.splitlines() if line.startswith("| ")]
    titles, rows = lines[0], {row[0]: row for row in lines[1:]}
    series, colours = {}, []
    # The columns before these are the command, the baseline and the control.
    for column, name in enumerate(titles[3:], 3):
        peer = f"upgraded to stock {name.replace('-', ' ')}", GREEN if name.startswith("Valkey") else BLUE
        label, colour = SERVER_BUILDS.get(name, peer)
        series[label] = {shown: float(rows[row][column].split()[0]) for row, shown in SERVER_WORK.items()}
        colours.append(colour)
    draw_bars(axes, list(SERVER_WORK.values()), series, colours)
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
    host = titles[1].removesuffix(", ns").replace("-", " ")
    axes.set_title(f"{host}: times as fast as its stock build, which is the dashed line", loc="left")
    axes.spines[["top", "right"]].set_visible(False)


def draw_servers(tables: list[str], path: Path) -> None:
    figure = Figure(figsize=(9, 2.7 * len(tables)), layout="constrained")
    panels = figure.subplots(len(tables), sharey=True, squeeze=False)[:, 0]
    for axes, table in zip(panels, tables):
        draw_host(axes, table)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    draw_servers([Path(name).read_text() for name in sys.argv[1:-1]], Path(sys.argv[-1]))
