"""The one place that imports scikit-learn's private names."""

from sklearn.base import _fit_context as fit_context
from sklearn.utils._param_validation import HasMethods, Interval, Options, StrOptions
from sklearn.utils.validation import _check_feature_names_in as check_feature_names_in

__all__ = ["HasMethods", "Interval", "Options", "StrOptions", "check_feature_names_in", "fit_context"]
