"""The charts of the manual. `make bench` draws two of them.

Usage for the third: charts.py TABLE CHART, where TABLE holds what `make bench-server` printed.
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
SPEEDUP_TABLES = {"dictrs": RUST, "dictrs-host": PALE_RUST, "valkey": BLUE, "glib": GREEN, "absl": GREY}
SPEEDUP_WORKLOADS = ["insert", "hit", "miss", "delete", "churn", "iterate", "visit", "batched hit"]
# A label, a colour and a line width. The wide line shows from under dict.c's, whose spikes it shares.
LATENCY_TABLES = {
    "absl": ("absl (a Swiss table)", GREY, 1.1),
    "dictrs-host": ("dictrs, host's allocator", PALE_RUST, 2.6),
    BASELINE: (BASELINE, BLUE, 0.9),
    "dictrs": ("dictrs", RUST, 1.4),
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
            axes.bar_label(bar, fmt="%.1f", fontsize=6.5, padding=1)
    axes.set_xticks(range(len(groups)), [group.replace(", ", ",\n") for group in groups])
    axes.margins(x=0.01)


def draw_speedups(case: Case, path: Path) -> None:
    figure, axes = new_chart(
        f"Speed-up over Redis 6.2's dict.c, {case.size:,} string keys (higher is better)"
    )
    series = {
        name: {work: median(ratios) for work in SPEEDUP_WORKLOADS if (ratios := case.speedups(name, work))}
        for name in SPEEDUP_TABLES
    }
    draw_bars(axes, SPEEDUP_WORKLOADS, series, list(SPEEDUP_TABLES.values()))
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


def draw_servers(table: str, path: Path) -> None:
    lines = [line.strip("| ").split(" | ") for line in table.splitlines() if line.startswith("| ")]
    titles, rows = lines[0], {row[0]: row for row in lines[1:]}
    groups = [
        "GET",
        "GET with a TTL",
        "SET",
        "SET EX",
        "SET, new keys",
        "MGET of 100",
        "GET, unpipelined",
        "GET, 1,000 keys",
    ]
    # The columns before these are the command, the baseline and the control.
    series = {
        titles[column]: {group: float(rows[group][column].split()[0]) for group in groups}
        for column in range(3, len(titles))
    }
    baseline = titles[1].removesuffix(", ns")
    figure, axes = new_chart(f"Speed-up over {baseline} in CPU time a command (higher is better)")
    draw_bars(axes, groups, series, [PALE_RUST, RUST, BLUE, GREEN, GREY])
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--", label=baseline)
    axes.set_ylabel("times as fast")
    save(figure, path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    draw_servers(Path(sys.argv[1]).read_text(), Path(sys.argv[2]))
