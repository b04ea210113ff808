"""scikit-learn's Gaussian process classifier: classifier.py TRAIN TEST

It prints the mean log probability of the test labels.
"""

import sys

import numpy as np
from sklearn.gaussian_process import GaussianProcessClassifier
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from sklearn.metrics import log_loss


def main(train: np.ndarray, test: np.ndarray) -> None:
    kernel = ConstantKernel() * Matern(np.ones(train.shape[1] - 1), nu=2.5)
    fit = GaussianProcessClassifier(kernel).fit(train[:, :-1], train[:, -1])
    print(-log_loss(test[:, -1], fit.predict_proba(test[:, :-1])))


if __name__ == "__main__":
    main(*(np.loadtxt(path, delimiter=",", skiprows=1) for path in sys.argv[1:]))
