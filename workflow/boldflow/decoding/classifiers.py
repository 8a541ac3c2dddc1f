"""The thesis's classifier, its two baselines, and a modern one, as scikit-learn estimators."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import RidgeClassifierCV
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import StandardScaler
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from boldflow.core.arrays import Array
from boldflow.decoding import discriminant
from boldflow.decoding.boosting import boost
from boldflow.decoding.ridge import PENALTIES

LEAST_SPREAD = 1e-3  # within classes, as a share of the whole SD


class _Classifier(ClassifierMixin, BaseEstimator):
    """Validates; subclasses fit and predict whole-number codes."""

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to labelled subjects.

        Parameters
        ----------
        X : array of shape (subjects, features)
        y : array of shape (subjects,)

        Returns
        -------
        self
        """
        X, y = validate_data(self, X, y, dtype=float)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("a classifier needs at least two classes, got 1 class")
        self._fit(X, codes)
        return self

    def predict(self, X: Any) -> Array:
        """Name each subject's class.

        Parameters
        ----------
        X : array of shape (subjects, features)

        Returns
        -------
        array of shape (subjects,)
        """
        codes = self._predict(self._checked(X))
        return self.classes_[codes]

    def _checked(self, X: Any) -> Array:
        check_is_fitted(self)
        return validate_data(self, X, dtype=float, reset=False)

    def _fit(self, features: Array, codes: Array) -> None:
        raise NotImplementedError

    def _predict(self, features: Array) -> Array:
        raise NotImplementedError


class _OneAxis(_Classifier):
    def project(self, X: Any) -> Array:
        """Place each subject on the axis, which rises from the first class to the last.

        Parameters
        ----------
        X : array of shape (subjects, features)

        Returns
        -------
        array of shape (subjects,)
            In within-class standard deviations.
        """
        return self._checked(X) @ self.coef_ + self.intercept_

    def _find_axis(self, features: Array, codes: Array, delta: float = 0.0, ridge: float = 0.0) -> Array:
        weights = discriminant.axes(features, codes, np.array([delta]), np.array([ridge]))[0, 0]
        axis = features @ weights
        means = discriminant.class_means(axis[:, None], codes)[0][:, 0]
        spread = max(np.std(axis - means[codes]), LEAST_SPREAD * np.std(axis), 1e-150)
        self.coef_ = weights * (1 if means[-1] >= means[0] else -1) / spread
        self.intercept_ = -features.mean(axis=0) @ self.coef_
        return features @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # one axis cannot part three classes that lie in a plane
        return tags


class LDANaiveBayes(_OneAxis):
    """Plain LDA to one axis, then Gaussian naive Bayes: the thesis's first baseline.

    Attributes
    ----------
    coef_ : array of shape (features,)
        The axis, in within-class standard deviations for a unit of each feature.

    References
    ----------
    Wang Z (2017). PhD thesis, Michigan State University, chapter 5.
    """

    def _fit(self, features: Array, codes: Array) -> None:
        axis = self._find_axis(features, codes)
        self.bayes_ = GaussianNB().fit(axis[:, None], codes)
        self.bayes_.var_ += 1e-12

    def _predict(self, features: Array) -> Array:
        return self.bayes_.predict((features @ self.coef_ + self.intercept_)[:, None])


class LDABoost(_OneAxis):
    """Plain LDA to one axis, then SAMME AdaBoost of small trees: the thesis's second baseline.

    Parameters
    ----------
    trees : int
        Rounds of boosting.
    leaves : int
        The most leaves of a tree, which the thesis calls K.

    Attributes
    ----------
    coef_ : array of shape (features,)
        The axis, in within-class standard deviations for a unit of each feature.

    References
    ----------
    Wang Z (2017). PhD thesis, Michigan State University, chapter 5.
    """

    def __init__(self, trees: int = 50, leaves: int = 2) -> None:
        self.trees = trees
        self.leaves = leaves

    def _fit(self, features: Array, codes: Array) -> None:
        self.boosted_ = boost(self._find_axis(features, codes), codes, self.trees, self.leaves)

    def _predict(self, features: Array) -> Array:
        return self.boosted_.predict(features @ self.coef_ + self.intercept_, len(self.classes_))


class RegularizedLDABoost(LDABoost):
    """The thesis's method: LDA with shrunken means and scatter, then SAMME AdaBoost.

    Parameters
    ----------
    trees : int
        Rounds of boosting.
    leaves : int
        The most leaves of a tree, which the thesis calls K.

    Attributes
    ----------
    coef_ : array of shape (features,)
        The axis, in within-class standard deviations for a unit of each feature.
    delta_, ridge_ : float
        The shrinkage of means and of scatter, chosen by cross-validation within the data given to `fit`.

    References
    ----------
    Wang Z (2017). PhD thesis, Michigan State University, chapter 5.
    """

    def _fit(self, features: Array, codes: Array) -> None:
        self.delta_, self.ridge_ = discriminant.best_shrinkage(features, codes)
        self.boosted_ = boost(
            self._find_axis(features, codes, self.delta_, self.ridge_), codes, self.trees, self.leaves
        )


class RidgeBaseline(_Classifier):
    """A ridge classifier on standardised features, its penalty chosen by leave-one-out: hard to beat on connectomes."""

    def _fit(self, features: Array, codes: Array) -> None:
        self.scaler_ = StandardScaler().fit(features)
        penalties = features.shape[1] * PENALTIES
        self.ridge_ = RidgeClassifierCV(penalties, class_weight="balanced").fit(self.scaler_.transform(features), codes)

    def _predict(self, features: Array) -> Array:
        return self.ridge_.predict(self.scaler_.transform(features))


CLASSIFIERS: dict[str, type[_Classifier]] = {
    "lda_bayes": LDANaiveBayes,
    "lda_boost": LDABoost,
    "regularized_lda_boost": RegularizedLDABoost,
    "ridge": RidgeBaseline,
}
