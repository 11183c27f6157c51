"""What the report adds to a command, and the size and the speed in Chromium of the largest pages."""

import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from estates import Estate
from harness import at_most, best_time, duration
from playwright.sync_api import sync_playwright
from towers import tower

import bosai

# From the event until the frame after it has been drawn.
TIMED = """async (node, text) => {
    node.scrollIntoView({block: "center"});
    const drawn = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    await drawn();
    await drawn();
    const start = performance.now();
    if (text) node.value = text;
    node.dispatchEvent(text ? new Event("input") : new MouseEvent("click", {bubbles: true}));
    await drawn();
    return (performance.now() - start) / 1000;
}"""
EVENTS = {
    "a device": ("[data-listing=devices] .live button", None),
    "a door on a plan": (".plan .door", None),
    "a room": (".plan .room", None),
    "sorting": ("[data-listing=devices] th button", None),
    "filtering": ("[data-listing=devices] input", "12"),
    "the control": ("[name=often]", "1"),
}


def command(folder: Path) -> None:
    bare = [sys.executable, "-m", "bosai", "assess", "--example"]
    ours, theirs = (
        best_time(
            lambda words=words: subprocess.run(words, capture_output=True, check=True), budget_seconds=6
        )[0]
        for words in ([*bare, "--out", str(folder / "report.html")], bare)
    )
    at_most(
        "The example with --out report.html",
        ours / theirs,
        2.5,
        "×",
        f"{duration(ours)}; without {duration(theirs)}",
    )


def surveyed(levels: int, across: int) -> dict[str, object]:
    """Ten rows of outlined rooms a level. No two levels are alike, so all are drawn."""
    rooms, doors = [], []
    for level in range(levels):
        wide = 5 + level / 4
        for row in range(10):
            for place in range(across):
                x, y, name = place * wide, row * 8, f"room {level}.{row}.{place}"
                outline = [[x, y], [x + wide, y], [x + wide, y + 8], [x, y + 8]]
                middle = [x + wide / 2, y + 4]
                rooms.append(
                    {
                        "id": name,
                        "level": level,
                        "area_m2": 8 * wide,
                        "position_m": middle,
                        "outline_m": outline,
                    }
                )
                beside = [(f"room {level}.{row - 1}.{place}", [x + wide / 2, y])] * (
                    row > 0 and place % 2 == 0
                )
                beside += [(f"room {level}.{row}.{place - 1}", [x, y + 4])] * (place > 0)
                doors += [
                    {"between": [name, other], "kind": "door", "position_m": at} for other, at in beside
                ]
    openings = [door | {"id": f"D{number}"} for number, door in enumerate(doors)]
    return {
        "compartments": rooms,
        "openings": openings,
        "kinds": {"door": {"mtbf_days": 3000, "interval_days": 182.5}},
    }


def large_pages(folder: Path) -> None:
    estate = Estate(buildings=250, doors=200, visits=20, building_sd=0.5, device_sd=0.7, deferred_share=0.7)
    results = {
        "5,100 compartments on like floors": lambda: bosai.assess(tower(50, 10, 7)),
        "5,000 compartments on unlike floors": lambda: bosai.assess(surveyed(20, 25)),
        "50,000 devices, a million inspections": lambda: bosai.assess(log=estate.drawn(1).log),
    }
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for name, assess in results.items():
            path, result = folder / "page.html", assess()
            seconds, _ = best_time(
                lambda result=result, path=path: bosai.report.write(result, path), most_runs=1
            )
            at_most(
                f"The page for {name}",
                path.stat().st_size / 1e6,
                10,
                " MB",
                f"written in {duration(seconds)}",
            )
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            loading, _ = best_time(lambda page=page, path=path: page.goto(path.as_uri()), most_runs=1)
            times = {
                event: page.locator(selector).first.evaluate(TIMED, text)
                for event, (selector, text) in EVENTS.items()
                if page.locator(selector).count()
            }
            slowest = max(times, key=times.__getitem__)
            at_most(
                "  its slowest answer",
                times[slowest],
                0.2,
                " s",
                f"{slowest}; it opens in {duration(loading)}",
            )
            page.close()


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    with tempfile.TemporaryDirectory() as scratch:
        command(Path(scratch))
        large_pages(Path(scratch))
