"""Run an experiment."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labeler import limits as ceilings
from labeler.api.arguments import PathLike
from labeler.errors import LabelerError, for_caller


@dataclass(frozen=True, repr=False)
class Experiment:
    """What `run` found. To print it gives the verdict, the failures and the commonest confusions.

    Attributes
    ----------
    verdict : list of str
        Which setting won, by how much, and whether that is beyond chance. Variants with other data
        or another fault get a paragraph of their own.
    failures, confusions, errors : list of str
        By variant, the scenes that got no answer, and the names most often mistaken; and why some
        scenes could not be read.
    metrics : list of dict
        The rows of metrics.csv, for ``pandas.DataFrame``: ``variant``, ``metric``, ``value``, the
        interval from ``low`` to ``high``, and the number of ``scenes``.
    report : pathlib.Path
        The page to open.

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

    def __repr__(self) -> str:
        headed = {"What failed:": self.failures, "Most often confused:": self.confusions}
        lists = ["\n  ".join([title, *lines]) for title, lines in headed.items() if lines]
        return "\n\n".join([*self.verdict, *lists])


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
    >>> print(labeler.run({"spec": "mine.yaml", "data": {"inputs": "a.npy"}}, "study"))
    "base" has 100.0% of the regions named right (95% interval 100.0% to 100.0%, 1 scene).
    """
    from labeler.api.streams import workers_for
    from labeler.experiment.metrics import as_rows
    from labeler.experiment.running import run_experiment

    if not isinstance(config, str | os.PathLike | Mapping):
        raise LabelerError(f"an experiment is a path or a mapping, not a {type(config).__name__}")
    with ceilings.changed(limits):
        stated = config if isinstance(config, Mapping) else Path(config)
        workers = workers_for(jobs, scheduler, progress)
        figures, words = run_experiment(stated, Path(out).absolute(), workers)
    words["errors"] = list(map(for_caller, words["errors"]))
    return Experiment(**words, metrics=as_rows(figures), report=Path(out) / "report.html")
