"""The `compare` fixture, and the table of ratios that a run ends with."""

import time

import pytest

ROWS = pytest.StashKey[list]()


def best_time(work, rounds):
    best = float("inf")
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


@pytest.fixture
def compare(benchmark, request):
    """Times our work beside a peer's, each at its best of several rounds, and records the ratio.

    ``peer`` is a callable, or seconds already measured in this run. The ratio is the peer's time
    over ours, so more is better, and ``target`` is the least that is wanted: "at most 4 times the
    peer" is 0.25. ``accuracy`` is text, or a function from our result to text. Returns our result.
    """

    def run(label, ours, peer, *, peer_name, target=None, accuracy="", rounds=None, peer_rounds=3):
        result = benchmark.pedantic(ours, rounds=rounds) if rounds else benchmark(ours)
        seconds = benchmark.stats.stats.min
        peer_seconds = best_time(peer, peer_rounds) if callable(peer) else peer
        row = {
            "work": label,
            "seconds": seconds,
            "peer": peer_name,
            "peer_seconds": peer_seconds,
            "ratio": peer_seconds / seconds,
            "target": target,
            "accuracy": accuracy(result) if callable(accuracy) else accuracy,
        }
        benchmark.extra_info.update(row)
        request.config.stash.setdefault(ROWS, []).append(row)
        return result

    return run


def pytest_terminal_summary(terminalreporter, config):
    line = "{work}: {seconds:.3g} s, {ratio:.3g}× {peer} (target {target}); {accuracy}"
    for row in config.stash.get(ROWS, []):
        terminalreporter.write_line(line.format(**row))
