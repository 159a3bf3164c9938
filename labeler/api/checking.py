"""Judge and mend the names that one scene has, or many."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from labeler import limits as ceilings
from labeler.api import arguments
from labeler.api.arguments import Names, PathLike, Source, Spacing, SpecLike
from labeler.api.audits import Audit
from labeler.api.revisiting import Revisit
from labeler.errors import LabelerError
from labeler.limits import TIME_LIMIT
from labeler.pipeline.rechecking import check_with_copy
from labeler.spec.reading import cached_spec


def check(
    source: Source,
    spec: SpecLike,
    *,
    names: Names = None,
    kind: str | None = None,
    image: Source = None,
    scene: str | None = None,
    spacing: Spacing = None,
    time_limit: float | None = TIME_LIMIT,
    limits: Mapping[str, int] | None = None,
) -> Audit:
    """Judge the names that a scene already has, and find the most plausible repair.

    Parameters
    ----------
    source : path, array, table or image
        As for `label`. A raster is taken as a label map.
    spec : path, str, mapping or Spec
        As for `label`.
    names : mapping, path or str, optional
        What the source's values or classes mean, as in ``{7: "lid"}``, or what ``--names`` takes.
        Without it, the source's own names count, or else the spec's values.
    kind, image, scene, spacing, time_limit, limits
        As for `label`.

    Returns
    -------
    Audit

    Raises
    ------
    LabelerError
        If the source has no names, or it, the spec or an argument is wrong.

    Examples
    --------
    >>> labeler.check(parts, spec, names={3: "lid", 7: "base"}).ok
    True
    """
    with ceilings.changed(limits):
        job = arguments.job_of(
            cached_spec(spec),
            kind=kind,
            image=image,
            spacing=spacing,
            names=names,
            time_limit=time_limit,
        ).in_memory()
        one, document = arguments.one_input(source, scene, job.reading(for_names=True))
        origin = Revisit(job, one)
        document = document or job.document(one, for_names=True)
        verdict = check_with_copy(job.scene(one, document), document, job.rules, job.time_limit)
        return Audit(origin, verdict, verdict.to_dict(one.path, one.scene))


def check_all(
    sources: Iterable[Source] | Source,
    spec: SpecLike,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    errors: str = "raise",
    progress: bool = True,
    out: PathLike | None = None,
    fix: bool = False,
    names: Names = None,
    kind: str | None = None,
    image: Source = None,
    spacing: Spacing = None,
    time_limit: float | None = TIME_LIMIT,
    limits: Mapping[str, int] | None = None,
) -> Iterator[Audit]:
    """Check many scenes, lazily and in order.

    Parameters
    ----------
    sources, spec, jobs, scheduler, progress
        As for `label_all`.
    errors : {"raise", "keep"}
        Whether a scene that cannot be checked ends the run, or gives an audit that is not ``ok``
        and has a ``reason``.
    out : path, optional
        Write a report of each scene and an index here, as ``--out`` does. The sources must be
        paths. The output is whole when the iterator ends.
    fix : bool
        Write a corrected copy of each file to `out` too.
    names, kind, image, spacing, time_limit, limits
        As for `check`, and the same for all scenes.

    Returns
    -------
    iterator of Audit
        Nothing is checked until it is asked for.

    Raises
    ------
    LabelerError
        If the spec or an argument is wrong; and from the iterator, as `errors` says.

    Examples
    --------
    >>> swapped = np.select([parts == 3, parts == 7], [7, 3])
    >>> [a.ok for a in labeler.check_all([parts, swapped], spec, names={3: "lid", 7: "base"})]
    [True, False]
    """
    from labeler.api.streams import Stream, workers_for
    from labeler.batch.checked import Checking
    from labeler.batch.runner import run
    from labeler.batch.tasks import Task

    def wrap(task: Task, done: Any) -> Audit:
        return Audit(Revisit(job, task.source), done.live, done.record)

    if fix and out is None:
        raise LabelerError("--fix needs --out DIR; the inputs themselves never change")
    with ceilings.changed(limits):
        given, shared = arguments.per_scene(sources, image=image, spacing=spacing)
        job = arguments.job_of(
            arguments.shared_spec(spec),
            kind=kind,
            names=names,
            time_limit=time_limit,
            out=out,
            **shared,
        )
        given = list(given) if job.out else given
        inputs = arguments.many_inputs(given, job.reading(for_names=True), job.out)
        paths = list(map(Path, given)) if job.out else []
        work = run(Checking(paths, fix), job, inputs, workers_for(jobs, scheduler, progress))
        return Stream(work, wrap, inputs, errors)
