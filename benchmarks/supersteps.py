"""Whether a long Pregel loop that reads both ends slows down or piles up storage."""

import statistics

import pyarrow as pa

import sqlgraph as sg

STEPS = 200
MOST_SLOWDOWN = 1.5


def report(spark, input_of, repeats):
    """One run is enough, since each figure is a mean of twenty supersteps."""
    seconds, stored = [], []

    def record(step):
        seconds.append(step.seconds)
        stored.append(sum(rdd.memSize() + rdd.diskSize() for rdd in spark._jsc.sc().getRDDStorageInfo()))

    chain = sg.Graph.from_edges(pa.table({"src": range(STEPS), "dst": range(1, STEPS + 1)}))
    result = chain.with_options(engine="sql").pregel(
        state={"hops": f"if(id = 0, 0, {STEPS + 1})"},
        to_dst="CASE WHEN src.hops + 1 < dst.hops THEN src.hops + 1 END",
        agg="min(msg)",
        update={"hops": "msg"},
        on_superstep=record,
    )
    if len(seconds) != STEPS or any(id != hops for id, hops in result.collect()):
        raise SystemExit("The distances along the chain are wrong.")
    early, late = statistics.mean(seconds[20:40]), statistics.mean(seconds[-20:])
    verdict = "met" if late <= MOST_SLOWDOWN * early else "MISSED"
    print(
        f"\nPregel on a chain: supersteps 21 to 40 take {early:.3f} s each, and the last twenty of {STEPS} "
        f"take {late:.3f} s: {late / early:.2f}x ({MOST_SLOWDOWN}x {verdict}). "
        f"They store {max(stored[20:40]):,} and {max(stored[-20:]):,} bytes."
    )
