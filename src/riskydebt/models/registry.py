"""The models that a book can use."""

from importlib import import_module

from riskydebt.instruments.conventions import Vocabulary
from riskydebt.market.parameters import Parameter
from riskydebt.models.engine import Engine, Option

DEFAULT = "geske"
CALIBRATED = "jump-diffusion"  # the default of `calibrate`

# Each is a folder of this package, whose engine.py has ENGINE.
_FOLDERS = (
    "geske",
    "merton",
    "longstaff_schwartz",
    "black_cox",
    "jump_diffusion",
    "creditgrades",
    "leland_toft",
)

_engines: list[type[Engine]] = [
    import_module(f"riskydebt.models.{folder}.engine").ENGINE for folder in _FOLDERS
]


def register(engine: type[Engine]) -> None:
    """Add a model from outside this package."""
    if names().code(engine.name) is not None:
        raise ValueError(f"a model is named {engine.name!r} already; give this one another name")
    _engines.append(engine)


def engines() -> tuple[type[Engine], ...]:
    """A model's code is its place among these."""
    return tuple(_engines)


def names() -> Vocabulary:
    return Vocabulary({engine.name: engine.aliases for engine in _engines})


def named(name: object) -> type[Engine]:
    """The model of any spelling, or an error that lists them."""
    return _engines[names().check("model", name)]


def options() -> list[Option]:
    """Those of any model, each once."""
    return list({o.name: o for engine in _engines for o in engine.options}.values())


def assumed() -> list[Parameter]:
    """What a calibration of any model assumes, each once."""
    return list({p.name: p for engine in _engines for p in engine.assumed}.values())


def fitted_names() -> list[str]:
    """The parameters that some model can fit to bond prices."""
    return list(dict.fromkeys(p.name for engine in _engines for p in engine.fitted))
