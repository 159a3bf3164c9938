"""Run an experiment."""

import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from labeler import limits as ceilings
from labeler.api.arguments import PathLike
from labeler.errors import LabelerError, for_caller

MOST_LINES = 30  # under one heading


@dataclass(frozen=True, repr=False)
class Experiment:
    """What `run` found. To print it gives the verdict, what failed, and why the truth lost.

    Attributes
    ----------
    verdict : list of str
        Which setting won, by how much, and whether that is beyond chance. Variants with other data
        or another fault get a paragraph of their own.
    failures, confusions, errors : list of str
        By variant, the scenes that got no whole answer, and the commonest mistakes; and why some
        scenes could not be read.
    metrics : list of dict
        The rows of metrics.csv, for ``pandas.DataFrame``: ``variant``, ``metric``, ``value``, the
        interval from ``low`` to ``high``, the number of ``scenes``, and each setting that varies.
    report : pathlib.Path
        The page to open.
    causes : list of str
        By variant, why the truth lost in the scenes with a mistake.
    scenes, rules : list of dict
        The rows of scenes.csv; and those of rules.csv, which has each rule that the truth breaks.
    ranking : list of str
        The variants, the best first within each verdict.
    best : pathlib.Path or None
        The winner as a spec, for `label`.
    figures : list of pathlib.Path
        The plots, as PNG and PDF files.

    Examples
    --------
    >>> print(labeler.Experiment(["a wins."], [], [], [], [], None))
    a wins.
    """

    verdict: list[str]
    failures: list[str]
    confusions: list[str]
    errors: list[str]
    metrics: list[dict[str, Any]]
    report: Path
    causes: list[str] = field(default_factory=list)
    scenes: list[dict[str, Any]] = field(default_factory=list)
    rules: list[dict[str, Any]] = field(default_factory=list)
    ranking: list[str] = field(default_factory=list)
    best: Path | None = None
    figures: list[Path] = field(default_factory=list)

    def __repr__(self) -> str:
        by_entry = defaultdict(list)
        for row in (row for row in self.rules if row["variant"] == self.ranking[0]):
            by_entry[row["holds"], row["section"]].append(row)
        rules = [
            "".join(f"{x['rule']}, in {x['scenes']} of {x['of']}\n  " for x in rows) + f"  {holds}"
            for (holds, _), rows in by_entry.items()
        ]
        headed = {
            "What failed:": self.failures,
            "Most often confused:": self.confusions,
            "Why the truth lost:": self.causes,
        }
        if rules:
            headed[f'Rules of "{self.ranking[0]}" that the truth breaks, and what would hold:'] = (
                rules
            )
        lists = ["\n  ".join([title, *_some(lines)]) for title, lines in headed.items() if lines]
        return "\n\n".join([*self.verdict, *lists])


def _some(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], *[f"and {more} more, in the tables"] * (more > 0)]


def run(
    config: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
    limits: Mapping[str, int] | None = None,
) -> Experiment:
    """Score a spec, or compare settings, on scenes whose true names you have.

    Parameters
    ----------
    config : path or mapping
        An experiment's YAML file, or a mapping with the same keys. Paths in a mapping start from
        the current folder, and its ``spec`` is a path or a built-in name.
    out : path
        Where the report and the tables go. A run that was stopped goes on from there.
    jobs, scheduler, progress, limits
        As for `label_all`.

    Returns
    -------
    Experiment

    Raises
    ------
    LabelerError
        If the config, its spec or an argument is wrong.

    Examples
    --------
    >>> np.save("a.npy", parts)
    >>> valued = labeler.change_spec(spec, {"labels.lid.value": 3, "labels.base.value": 7})
    >>> files = labeler.save_spec(valued, "mine.yaml")
    >>> study = labeler.run({"spec": "mine.yaml", "data": {"inputs": "a.npy"}}, "study")
    >>> {row["metric"]: row["value"] for row in study.metrics}["accuracy"]
    1.0
    >>> labeler.label(parts, study.best).names
    {'3': 'lid', '7': 'base'}
    """
    from labeler.api.streams import workers_for
    from labeler.experiment.running import BEST, run_experiment

    if not isinstance(config, str | os.PathLike | Mapping):
        raise LabelerError(f"an experiment is a path or a mapping, not a {type(config).__name__}")
    with ceilings.changed(limits):
        stated = config if isinstance(config, Mapping) else Path(config)
        workers = workers_for(jobs, scheduler, progress)
        study, files = run_experiment(stated, Path(out).absolute(), workers)
    words = study.words
    return Experiment(
        words["verdict"],
        words["failures"],
        words["confusions"],
        list(map(for_caller, words["errors"])),
        study.metric_rows(),
        Path(out, "report.html"),
        words["causes"],
        study.scene_rows(),
        study.rule_rows,
        [variant.name for contest in study.contests for variant in contest.ranked],
        Path(out, BEST) if BEST in files else None,
        [Path(out, name) for name in files if name.startswith("figures/")],
    )
