"""Top-event probability of Open-PSA files, parsing included, beside SCRAM (`apt-get install scram`).

Usage: python benchmarks/open_psa.py FOLDER [SECONDS_EACH]
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import ftsim
from harness import best_time, geometric_mean, in_child, show, warm_up


def ours(path):
    return best_time(lambda: ftsim.analyze(ftsim.load(path)).value, enough=0.5)


def scram(path, limit):
    """Sets of order 1 only, so that listing them costs SCRAM nothing. Its probability stays exact."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "-o", report, path]
        try:  # without a pipe to wait on, a timeout would poll in steps of 50 ms
            seconds, _ = best_time(
                lambda: subprocess.run(command, check=True, timeout=limit, capture_output=True), enough=0.5
            )
        except subprocess.SubprocessError:
            return None, None
        return seconds, float(ElementTree.parse(report).find(".//sum-of-products").get("probability"))


def main(folder, limit=150):
    warm_up()
    rows, pairs = [], []
    for path in sorted(Path(folder).glob("*.xml")):
        found, memory = in_child(ours, path, limit=float(limit))
        own, value = (None, found) if isinstance(found, str) else found
        peer, expected = scram(path, float(limit))
        rows.append(
            {"model": path.stem, "value": value, "SCRAM": expected, "s": own, "SCRAM s": peer, "MB": memory}
        )
        pairs += [(own, peer)] * bool(own and peer)
    show("Top-event probability", rows)
    own, peer = zip(*pairs, strict=True)
    print(f"\nOn the {len(pairs)} that both finish: {sum(own):.1f} s against {sum(peer):.1f} s in total,")
    print(f"and {geometric_mean(own) / geometric_mean(peer):.2f} of SCRAM's time in the geometric mean.")


if __name__ == "__main__":
    main(*sys.argv[1:])
