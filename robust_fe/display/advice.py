"""The library's advice as Markdown, and in the command line's terms."""

import re
from collections.abc import Callable
from dataclasses import replace

from robust_fe.display.prose import literal
from robust_fe.results.summary import Summary
from robust_fe.tables.table import Table

_OPTIONS = "method|cov|time|entity|cluster|weights"
_FOR_COMMAND_LINE = {
    r"method=Adaptive\(scale='unit'\)": "the refit below that has a scale for each unit",
    r"outliers\(\) marks them in its column suspect_value": "the list of outliers names them",
    r"\boutliers\(\) may not list it": "the list of outliers may lack it",
    r"\bwith outliers\(\)": "in the list of outliers",
    r"\bits outliers\(\)": "its list of outliers",
    r"\boutliers\(\) lists": "the list of outliers has",
    r"\boutliers\(\)": "the list of outliers",
    r"plots\.coefficient_path\(\)": "the figure of the estimate against c",
    r"\bwith compare\(\)": "in the tables",
    r" See also aggregate\([^)]*\) and tidy\(\)\.": "",
    r"""\baggregate\((?:['"](\w+)['"])?\)""": "the summary",
    r"time=… \(or --time\)": "--time",
    r"\btime_effects=True\b": "--time-effects",
    rf"""\b({_OPTIONS})=['"](\w+)['"]""": r"--\1 \2",
    rf"""\b({_OPTIONS})=('[^']*')""": r"--\1 \2",
    rf"\b({_OPTIONS})=(?:…|(?=[ .,]))": r"--\1",
}
_CODE = re.compile(
    rf"(?<= )(\w+='\w+'|method=\w+\(\w+='\w+'\)|[\w.]+\(\)|--(?:method|cov) \w+|--(?:{_OPTIONS})\b)"
)


def for_command_line(advice: str) -> str:
    """With flags in place of arguments, and the report's parts in place of calls."""
    for pattern, words in _FOR_COMMAND_LINE.items():
        advice = re.sub(pattern, words, advice)
    return re.sub(r"(?<=\. )the (?=list of outliers|summary)", "The ", advice)


def reworded_summary(summary: Summary, reworded: Callable[[str], str]) -> Summary:
    notes, flagged = (tuple(map(reworded, own)) for own in (summary.notes, summary.flagged))
    return replace(summary, notes=notes, flagged=flagged)


def reworded_table(table: Table, reworded: Callable[[str], str]) -> Table:
    """With the reasons that stand in its rows reworded."""
    cells = table.cells.copy()
    for place in table.spanning:
        cells.iloc[place, 0] = reworded(cells.iloc[place, 0])
    values = table.values
    if values is not None and table.spanning:
        values = values.assign(note=values["note"].map(reworded))
    return replace(table, cells=cells, values=values)


def marked(advice: str) -> str:
    """With its calls set as code, whose quotes are not curled and so can be pasted."""
    parts = _CODE.split(advice)
    return "".join(f"`{part}`" if k % 2 else literal(part) for k, part in enumerate(parts))
