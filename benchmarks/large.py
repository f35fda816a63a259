"""Large panels: against peers, and against themselves at other sizes."""

import json
from functools import partial

import pandas as pd
import pyfixest as pf
import statsmodels.api as sm

import robust_fe as rfe
from panels import FORMULA, TERMS, large_panel
from robust_fe.estimators import METHODS
from timing import in_new_process, medians, report

_TEN_MILLION = """
import json, pathlib, re, psutil
from large import fit
from panels import large_panel
from timing import medians
small, data = large_panel(10**6, 10), large_panel(10**7, 10)
fit(small[:1000], "{method}")
before = psutil.Process().memory_info().rss
times = medians(dict(small=lambda: fit(small, "{method}"), large=lambda: fit(data, "{method}")), 3)
# getrusage would report the peak of the parent process, if that was higher.
peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
print(json.dumps([times["large"] / times["small"], (peak - before) / data.memory_usage().sum()]))
"""


def fit(data: pd.DataFrame, method: str) -> pd.Series:
    return rfe.fit(FORMULA, data, entity="unit", time="period", method=method).std_errors


def _rlm(data: pd.DataFrame, norm: sm.robust.norms.RobustNorm) -> pd.Series:
    centred = data[["y", *TERMS]] - data.groupby("unit")[["y", *TERMS]].transform("mean")
    return sm.RLM(centred["y"], centred[TERMS], M=norm).fit().bse


def peers() -> None:
    norms = {"huber": sm.robust.norms.HuberT(), "tukey": sm.robust.norms.TukeyBiweight()}
    for periods in (10, 1000):
        data = large_panel(10**6, periods)
        work = {method: partial(fit, data, method) for method in (*norms, "adaptive")}
        work["ols"] = partial(pf.feols, f"{FORMULA} | unit", data, vcov={"CRV1": "unit"})
        work |= {f"rlm {method}": partial(_rlm, data, norm) for method, norm in norms.items()}
        seconds = medians(work, rounds=3)
        for method in (*norms, "adaptive"):
            ours = seconds[method]
            result = f"{ours / seconds['ols']:.2f} × pyfixest's OLS ({ours:.2f} s)"
            if method in norms:
                result += f"; {seconds[f'rlm {method}'] / ours:.1f} × faster than statsmodels RLM"
            report(f"{method}, 10⁶ rows, T = {periods:,}", result)


def ten_million() -> None:
    for method in ("huber", "tukey", "adaptive"):
        time, memory = json.loads(in_new_process(_TEN_MILLION.format(method=method))[0])
        result = f"{time:.1f} × the time of 10⁶; peak memory {memory:.1f} × the data, above it"
        report(f"{method}, 10⁷ rows", result)


def growth() -> None:
    small, large = large_panel(25_000, 10), large_panel(100_000, 10)
    for method in METHODS:
        work = {"small": partial(fit, small, method), "large": partial(fit, large, method)}
        seconds = medians(work, rounds=3)
        ratio = seconds["large"] / seconds["small"]
        report(f"{method}, 10⁵ rows", f"{ratio:.1f} × a quarter of them ({seconds['large']:.2f} s)")
