# SPDX-License-Identifier: GPL-2.0-or-later
"""The benchmark's table and plot, from the results in a directory."""

import json
import sys
from statistics import mean, median

STALL_S = 5
# A flow starves if it gets less than this share of its round's mean.
STARVED_SHARE = 0.02


def select(result, phase):
    return [entry for entry in result["measurements"] if entry["phase"] == phase]


def elapsed_us(meters):
    return sum(meters[f"{use}_us"] for use in ("idle", "backoff", "success", "collision"))


def round_trip_ms(entries):
    """The median of all pings. One that was lost counts as slower than any."""
    times = [time for entry in entries for time in entry["round_trips_ms"]]
    return median(float("inf") if time is None else time for time in times) if times else None


def idle_figures(entries):
    meters = entries[0]["meters"]
    return {"Idle airtime, %": 100 * meters["sensed_us"] / elapsed_us(meters)}


def ping_figures(entries):
    answered = [time is not None for entry in entries for time in entry["round_trips_ms"]]
    return {"Pings answered, %": 100 * mean(answered),
            "Idle round trip, median ms": round_trip_ms(entries)}


def tcp_figures(entries):
    rates = [entry["kbps"] for entry in entries]
    idle_share = max(0, min(entry["meters"]["processor_idle_us"] / elapsed_us(entry["meters"])
                            for entry in entries))
    return {"TCP mean, kbit/s": mean(rates),
            "TCP median, kbit/s": median(rates),
            "TCP share of the limit": mean(rates) / mean(entry["limit_kbps"] for entry in entries),
            f"Flows that stalled for {STALL_S} s": sum(
                entry["pause_s"] >= STALL_S or not entry["kbps"] for entry in entries),
            "Loaded round trip, median ms": round_trip_ms(entries),
            "Guest's processor at its busiest, %": 100 * (1 - idle_share)}


def flows_figures(entries):
    rounds = [[flow["kbps"] for flow in entry["flows"]] for entry in entries]
    return {"8 flows: total, kbit/s": mean(map(sum, rounds)),
            "8 flows: slowest, kbit/s": min(map(min, rounds)),
            "8 flows: starved": sum(rate <= STARVED_SHARE * mean(rates)
                                    for rates in rounds for rate in rates)}


def recovery_figures(entries):
    trials = [entry for entry in entries if entry.get("other_path")]
    pauses = [entry["pause_s"] for entry in trials]
    return {"Relays killed": len(trials),
            "Recovery, median s": median(pauses) if pauses else None,
            "Recovery, worst s": max(pauses, default=None),
            "Flows that did not recover": sum(not entry["recovered"] for entry in trials)}


def figures(result):
    found = {}
    for phase, summarize in [("tcp", tcp_figures), ("ping", ping_figures), ("idle", idle_figures),
                             ("flows", flows_figures), ("recovery", recovery_figures)]:
        if entries := select(result, phase):
            found |= summarize(entries)
    return found


def show(value):
    if value is None:
        return "-"
    if value == float("inf"):
        return "lost"
    if isinstance(value, int) or value >= 100:
        return f"{value:.0f}"
    return f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def ratio_column(columns):
    """smafd's figures over those of the peer with the highest mean goodput."""
    peers = [router for router in columns if not router.startswith("smafd")]
    if "smafd" not in columns or not peers:
        return {}
    best = max(peers, key=lambda router: columns[router].get("TCP mean, kbit/s", 0))
    ours, theirs = columns["smafd"], columns[best]
    return {f"smafd / {best}": {
        name: ours[name] / value for name, value in theirs.items()
        if isinstance(value, float) and 0 < value < float("inf") and ours.get(name) is not None}}


def table(results):
    columns = {result["router"]: figures(result) for result in results}
    columns |= ratio_column(columns)
    names = dict.fromkeys(name for column in columns.values() for name in column)
    rows = [["", *(router.replace(":", " ") for router in columns)]]
    rows += [[name, *(show(column.get(name)) for column in columns.values())] for name in names]
    widths = [max(map(len, cells)) for cells in zip(*rows)]
    rows.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in rows)


def plot(results, path):
    """Each router's flows, from the slowest to the fastest."""
    # It takes a second to load, and only this needs it.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    for result in results:
        rates = sorted(entry["kbps"] for entry in select(result, "tcp"))
        shares = [100 * rank / len(rates) for rank in range(len(rates) + 1)]
        axes.step([0, *rates], shares, where="post", label=result["router"].replace(":", " "),
                  linewidth=2.5 if result["router"] == "smafd" else 1.2)
    axes.set(xlabel="TCP goodput, kbit/s", ylabel="Pairs at or below it, %")
    axes.margins(0.01)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)


def write(directory, conditions):
    results = []
    for path in sorted(directory.glob("*.json"), key=lambda path: (path.stem != "smafd", path)):
        result = json.loads(path.read_text())
        if result.get("conditions") == conditions:
            results.append(result)
        else:
            print(f"{path} is left out: it was measured under other conditions", file=sys.stderr)
    if not results:
        sys.exit(f"{directory} has no results for these options")
    text = table(results)
    (directory / "table.md").write_text(text)
    print(text)
    if with_flows := [result for result in results if select(result, "tcp")]:
        plot(with_flows, directory / "goodput.svg")
    print(f"The results are in {directory}")
