"""Name the regions of one scene, or of many."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from labeler import limits as ceilings
from labeler.api import arguments
from labeler.api.arguments import Names, PathLike, Source, Spacing, SpecLike
from labeler.api.results import Result
from labeler.api.revisiting import Revisit
from labeler.limits import TIME_LIMIT
from labeler.pipeline.labelling import label_scene
from labeler.solve.problem import Choices
from labeler.spec.reading import cached_spec


def label(
    source: Source,
    spec: SpecLike,
    top: int | None = 10,
    strategy: str = "prune",
    *,
    kind: str | None = None,
    image: Source = None,
    scene: str | None = None,
    spacing: Spacing = None,
    names: Names = None,
    pins: Choices | None = (),
    forbids: Choices | None = (),
    time_limit: float | None = TIME_LIMIT,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Name the regions of one scene: list the ways that meet the spec, best first.

    Parameters
    ----------
    source : path, array, table or image
        A file or a folder of masks; an array; a DataFrame or a mapping of columns, such as
        ``regionprops_table`` gives; a nibabel or SimpleITK image; Segment Anything's list of
        masks, supervision's ``Detections`` or Ultralytics' ``Results``.
    spec : path, str, mapping or Spec
        A YAML file, a built-in name, a mapping like the YAML, or what `load_spec` or `fit` gave.
    top : int or None
        How many interpretations to list; None for all.
    strategy : {"prune", "filter"}
        Both give the same list. ``filter`` tries every matching, so it suits only small scenes.
    kind : {"image", "labels", "binary", "masks"}, optional
        What a raster is: a raw picture, a label map, or a mask to split into its components; or
        that a folder, a stack or a mapping has a mask for each region. By default a raster is a
        picture if the spec has a ``segmentation``, and else a label map.
    image : path, array or image, optional
        The picture that the regions belong to. An array has the axis order of the source.
    scene : str, optional
        Which scene, if a file or a table holds several; or a name for one in memory.
    spacing : float or sequence of float, optional
        Millimetres a pixel, in the order of the array's axes. It overrules the spec's and a
        picture file's. A volume that its header places in the patient takes none.
    names : mapping, path or str, optional
        What the source's values or classes mean, as in ``{7: "liver"}``, or what ``--names``
        takes. A structure that the spec does not know is left alone.
    pins, forbids : mapping, or sequence of pairs
        From label to region id: names to insist on, and names to rule out.
    time_limit : float or None
        Seconds of processor time for all work on the scene once its regions are read. The result's
        status says whether that was enough.
    limits : mapping of str to int, optional
        Other ceilings on the size of the input, as in ``{"pixels": 10**9}``.

    Returns
    -------
    Result
        Finding no interpretation is a result too.

    Raises
    ------
    LabelerError
        If the source, the spec or an argument is wrong.

    Examples
    --------
    >>> parts = np.zeros((100, 200), np.uint8)
    >>> parts[20:80, 10:70], parts[30:50, 100:140] = 7, 3
    >>> spec = {"labels": {"base": {"size": [3000, 4000]}, "lid": {"size": [600, 1000]}}}
    >>> labeler.label(parts, spec).names
    {'3': 'lid', '7': 'base'}
    """
    with ceilings.changed(limits):
        job = arguments.job_of(
            cached_spec(spec),
            kind=kind,
            image=image,
            spacing=spacing,
            names=names,
            time_limit=time_limit,
            top=top,
            strategy=strategy,
            pins=pins,
            forbids=forbids,
        ).in_memory()
        one, document = arguments.one_input(source, scene, job.reading())
        origin = Revisit(job, one)
        return Result(origin, label_scene(job.scene(one, document or job.document(one)), job))


def label_all(
    sources: Iterable[Source] | Source,
    spec: SpecLike,
    top: int | None = 10,
    strategy: str = "prune",
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    errors: str = "raise",
    progress: bool = True,
    out: PathLike | None = None,
    keep_unnamed: bool = False,
    kind: str | None = None,
    image: Source = None,
    spacing: Spacing = None,
    names: Names = None,
    pins: Choices | None = (),
    forbids: Choices | None = (),
    time_limit: float | None = TIME_LIMIT,
    limits: Mapping[str, int] | None = None,
) -> Iterator[Result]:
    """Name the regions of many scenes, lazily and in order.

    Parameters
    ----------
    sources : iterable of sources, or one path or table
        Each as for `label`, but a folder is searched for files, and a file or table gives all its
        scenes. A generator is read only a little ahead of the results. A mapping gives each source
        a name, and a `Scene` brings its own name, picture, spacing and pins.
    spec, top, strategy
        As for `label`.
    jobs : int
        How many processes to use. A script needs no guard around its main code.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.
    errors : {"raise", "keep"}
        Whether a scene that cannot be read ends the run, or gives a result whose status is
        ``error``.
    progress : bool
        Show a bar in a terminal or a notebook.
    out : path, optional
        Write each result here, as ``--out`` does, and reuse those that an earlier run finished.
        The sources must be paths. The index is written when the iterator ends.
    keep_unnamed : bool
        Keep regions in the written copy of a label map that have no name, and came with none.
    kind, image, spacing, names, pins, forbids, time_limit, limits
        As for `label`, and the same for all scenes. But `image` may be a list with one for each
        source; and where the sources are a mapping, `image`, `spacing`, `pins` and `forbids` may
        be mappings by the same names.

    Returns
    -------
    iterator of Result
        Nothing is labelled until it is asked for.

    Raises
    ------
    LabelerError
        If the spec or an argument is wrong; and from the iterator, as `errors` says.

    Examples
    --------
    >>> [result.names for result in labeler.label_all([parts, parts * 2], spec)]
    [{'3': 'lid', '7': 'base'}, {'6': 'lid', '14': 'base'}]
    """
    from labeler.api.streams import Stream, workers_for
    from labeler.batch.labelled import Labelling
    from labeler.batch.runner import run
    from labeler.batch.tasks import Task

    def wrap(task: Task, done: Any) -> Result:
        folder = job.out / task.folder if job.out and "error" not in done.record else None
        return Result(Revisit(job, task.source), done.live, done.record, folder)

    with ceilings.changed(limits):
        given, shared = arguments.per_scene(
            sources, image=image, spacing=spacing, pins=pins, forbids=forbids
        )
        job = arguments.job_of(
            arguments.shared_spec(spec),
            kind=kind,
            names=names,
            time_limit=time_limit,
            top=top,
            strategy=strategy,
            out=out,
            keep_unnamed=keep_unnamed,
            **shared,
        )
        inputs = arguments.many_inputs(given, job.reading(), job.out)
        work = run(Labelling(), job, inputs, workers_for(jobs, scheduler, progress))
        return Stream(work, wrap, inputs, errors)
