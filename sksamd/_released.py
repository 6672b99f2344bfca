"""What keeps the pickles and the results folders of earlier releases in use."""

import inspect
import pickle
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# Pickles name each class by its module. These are the modules of 0.1.0 whose classes have since moved.
_MOVED = {
    "sksamd.ridges._fm": "sksamd.ridges.baselines._fm",
    "sksamd.ridges._rrp": "sksamd.ridges.baselines._rrp",
    "sksamd.ridges._single": "sksamd.ridges.baselines._single",
    "sksamd.walking._batch": "sksamd.study._detect_files",
    "sksamd.walking._comparison": "sksamd.walking.evaluation._comparison",
    "sksamd.walking._detection": "sksamd.walking.detection._result",
    "sksamd.walking._detector": "sksamd.walking.detection._detector",
    "sksamd.walking._evaluation": "sksamd.walking.evaluation._by_subject",
    "sksamd.walking._featurizer": "sksamd.walking.features._featurizer",
    "sksamd.walking._scorer": "sksamd.walking.detection._scorer",
    "sksamd.walking._threshold": "sksamd.walking.evaluation._threshold",
}


class _Forwarder(ModuleType):
    """An old module's name. It imports the new module only when a pickle asks for something."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


def forward_old_modules() -> None:
    """Let pickles find the classes that have moved."""
    for name in _MOVED:
        sys.modules.setdefault(name, _Forwarder(name))


class LaterDefaults:
    """A mixin that gives an unpickled estimator the default of each parameter added since it was pickled."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
        super().__setstate__(defaults | state)  # type: ignore[misc]


def hash_as_released(value: Any) -> str:
    """`joblib.hash` with each class under its first name, since ledgers know a model by that hash."""
    from joblib.hashing import NumpyHasher

    first_names = {new: old for old, new in _MOVED.items()}

    class Hasher(NumpyHasher):
        def save(self, item: Any) -> None:
            if isinstance(item, type) and item.__module__ in first_names and id(item) not in self.memo:
                self.write(pickle.GLOBAL + f"{first_names[item.__module__]}\n{item.__name__}\n".encode())
                self.memoize(item)
            else:
                super().save(item)

    return Hasher().hash(value)
