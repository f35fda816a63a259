import doctest
import importlib
import pkgutil

import robust_fe as rfe


def test_the_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [found.name for found in pkgutil.walk_packages(rfe.__path__, "robust_fe.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    outcomes = [doctest.testmod(module, extraglobs={"rfe": rfe}) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 15
    assert sum(outcome.failed for outcome in outcomes) == 0
