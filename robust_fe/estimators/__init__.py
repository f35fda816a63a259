"""Estimators: a panel of arrays in, a frozen estimate out."""

from robust_fe.errors import unknown_name
from robust_fe.estimators.adaptive import Adaptive
from robust_fe.estimators.base import Estimator
from robust_fe.estimators.exponential import Exponential
from robust_fe.estimators.huber import Huber
from robust_fe.estimators.joint_huber import JointHuber
from robust_fe.estimators.least_squares import LeastSquares
from robust_fe.estimators.lws import LWS
from robust_fe.estimators.mm import MM
from robust_fe.estimators.pairwise_median import PairwiseMedian
from robust_fe.estimators.pairwise_mm import PairwiseMM
from robust_fe.estimators.rewls import REWLS
from robust_fe.estimators.rlts import RLTS
from robust_fe.estimators.screened import Screened
from robust_fe.estimators.tukey import Tukey
from robust_fe.estimators.wgm import WGM
from robust_fe.estimators.wms import WMS

METHODS: dict[str, Estimator] = {
    "ls": LeastSquares(),
    "huber": Huber(),
    "tukey": Tukey(),
    "exponential": Exponential(),
    "mm": MM(),
    "pairwise_mm": PairwiseMM(),
    "pairwise_median": PairwiseMedian(),
    "joint_huber": JointHuber(),
    "wms": WMS(),
    "wgm": WGM(),
    "lws": LWS(),
    "rewls": REWLS(),
    "rlts": RLTS(),
    "adaptive": Adaptive(),
    "screened": Screened(),
}


def as_estimator(method: object) -> Estimator:
    """The estimator that a name stands for, or the given one."""
    if isinstance(method, Estimator):
        return method
    if isinstance(method, type) and issubclass(method, Estimator):
        raise TypeError(f"method takes an estimator object: write {method.__name__}(), with ().")
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(unknown_name("method", method, METHODS))
    return METHODS[method]
