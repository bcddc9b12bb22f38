from plc.scan import histogram


def test_percentiles_are_upper_bounds_within_five_percent():
    memory = bytearray(histogram.SIZE)
    for microseconds in range(1, 1001):
        histogram.record(memory, 0, microseconds * 1000)
    counts = histogram.counts(memory, 0)
    for fraction, exact in ((0.5, 500_000), (0.99, 990_000), (1, 1_000_000)):
        assert exact <= histogram.percentile(counts, fraction) <= exact * 1.05


def test_the_extremes_are_counted_too():
    memory = bytearray(histogram.SIZE)
    histogram.record(memory, 0, 0)
    histogram.record(memory, 0, 10**15)
    counts = histogram.counts(memory, 0)
    assert (counts[0], counts[-1], sum(counts)) == (1, 1, 2)
