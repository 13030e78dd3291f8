from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from maskloop.emulator.event_log import EventLog


@settings(derandomize=True, max_examples=50)
@given(times=st.integers(0, 5), until=st.integers(0, 80))
def test_repeats_are_counted_as_if_they_were_written_out(times, until):
    cycle = [
        (0, 2, "task", "a", ""),
        (2, 2, "power", "boot", ""),
        (3, 5, "task", "a", "interrupted"),
        (6, 10, "task", "b", ""),
    ]
    log = EventLog()
    for event in cycle:
        log.append(event)
    log.repeat(cycle, 10, times)
    log.append((10 * times + 11, 10 * times + 12, "task", "b", ""))

    ends = {"a": range(2, 10 * times + 3, 10), "b": [*range(10, 10 * times + 11, 10), 10 * times + 12]}
    assert log.finished_tasks(until) == Counter(
        {name: sum(end <= until for end in each) for name, each in ends.items()}
    )
    assert len(list(log)) == len(log) == 4 * times + 5
    assert [end for _, end, _, name, _ in log if name == "b"] == ends["b"]
