from riskydebt._arrays import Floats

def log_discounts(
    starts: Floats, logs: Floats, forwards: Floats, times: Floats, out: Floats
) -> None: ...
