from riskydebt._arrays import Floats, Ints

def probabilities(
    firms: Floats, sharpness: Ints, offsets: Ints, horizons: Floats, out: Floats
) -> None: ...
