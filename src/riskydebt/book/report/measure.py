"""What the report says that its default probabilities are."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from riskydebt.models import registry


def about_probabilities(priced: pa.Table, settings: dict[str, Any]) -> str:
    names = pc.unique(priced["model"]).to_pylist() if "model" in priced.column_names else []
    used = [engine for engine in registry.engines() if engine.name in names]
    others = settings.get("currencies")
    markets = [settings, *(others.values() if isinstance(others, dict) else ())]
    random = any(isinstance(market, dict) and market.get("short_rate") for market in markets)
    forward = " and ".join(engine.title for engine in used if random and engine.forward_measure)
    text = "PD is the probability that prices imply, and no forecast. It is risk-neutral"
    text += (
        f", but under {forward} with random rates it is a forward-measure one." if forward else "."
    )
    if dated := " and ".join(engine.title for engine in used if engine.debts_interact):
        text += (
            f" Under {dated} a firm defaults only on a payment date, so its PD jumps as a maturity "
            "crosses the one-year mark."
        )
    return text
