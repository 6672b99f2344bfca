"""What estimators that feed one another have in common."""

from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar

from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from sksamd._released import LaterDefaults
from sksamd._validation import agreed_fs, check_plain

_Composite = TypeVar("_Composite", bound="Composite")


class Composite(LaterDefaults, BaseEstimator):
    """An estimator that holds others in parameters, where None stands for a default."""

    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {}
    _takes_channels_and_gaps: ClassVar[bool] = False  # in the result of the stage before

    def set_params(self, **params: Any) -> Self:
        """Set parameters. Nested ones, such as ``ridge__smoothness``, also reach a part left at None."""
        for name, default in self._default_parts.items():
            nested = any(key.startswith(f"{name}__") for key in params)
            if nested and params.get(name, getattr(self, name)) is None:
                params[name] = default()
        return super().set_params(**params)

    def _paths_to(self, name: str) -> list[str]:
        """The spellings of `name` in this estimator and its default parts, the shortest first."""
        paths = [name] if name in self.get_params(deep=False) else []
        for part, default in self._default_parts.items():
            paths += [f"{part}__{path}" for path in default()._paths_to(name)]
        return paths

    def _part(self, name: str) -> Any:
        """An unfitted copy of a part."""
        part = getattr(self, name)
        return self._default_parts[name]() if part is None else clone(part)

    def _upstream(self, name: str) -> Any:
        """An unfitted copy of the stage before, with this stage's sampling rate."""
        part = self._part(name)
        part.fs = agreed_fs(self.fs, part.fs)
        return part

    def _check_result(self, result: Any, fs: float, *, reset: bool) -> None:
        """Validate the output of the stage before, which was sampled at `fs`, without flattening it."""
        agreed_fs(self.fs if reset else self.fs_, fs)
        if len(result) == 0:
            raise ValueError(f"X is a {type(result).__name__} with 0 rows; at least 1 is required.")
        if not self._takes_channels_and_gaps:
            check_plain(result.signal, f"{type(self).__name__} cannot take this {type(result).__name__}")
        validate_data(self, result, reset=reset, skip_check_array=True)


def with_params(estimator: _Composite, params: dict[str, Any]) -> _Composite:
    """Give `estimator` a function's keywords, nested ones too, without changing the caller's parts."""
    for name in params:
        if "__" not in name and (paths := estimator._paths_to(name)) and paths[0] != name:
            raise ValueError(f"{name} belongs to an earlier stage. Give it as {paths[0]}={params[name]!r}.")
    return estimator.set_params(**clone(params, safe=False))


class Stage(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Composite, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """A transformer whose output is a `Table`."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        # A DataFrame in place of the result would drop the axes and the signal that the next stage needs.
        super().__init_subclass__(auto_wrap_output_keys=None, **kwargs)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a pipeline's ``set_output``. This stage's result stays a structure, for the next stage."""
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        if hasattr(self, "missing"):
            tags.input_tags.allow_nan = self.missing == "skip"
            tags.input_tags.three_d_array = True
        return tags
