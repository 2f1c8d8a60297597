"""Evenly spaced nondominated points of multiobjective linear and mixed-integer programs.

The names in ``__init__.pyi`` and in ``molprep.backends`` are the public interface. They load on first
use, so that ``molprep --help`` does not pay for NumPy. So does the loader: any import here would delay
the moment from which the command handles Ctrl-C.
"""


def __getattr__(name: str) -> object:
    import lazy_loader

    load, _, public = lazy_loader.attach_stub(__name__, __file__)
    return globals().setdefault(name, public if name == "__all__" else load(name))


def __dir__() -> object:
    return __getattr__("__all__")
