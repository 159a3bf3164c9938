"""Learn a spec from scenes that have names."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from numbers import Integral
from pathlib import Path

from labeler import limits as ceilings
from labeler.api import arguments
from labeler.api.arguments import Names, Source, Spacing, SpecLike
from labeler.batch.accepted import accepted_masks
from labeler.disk.text import natural
from labeler.errors import LabelerError
from labeler.fitting import fitting
from labeler.formats.document import Reading
from labeler.formats.names import read_table
from labeler.formats.opening import known_kind
from labeler.pipeline.inputs import Input
from labeler.pipeline.reading import load_scene, reading_for
from labeler.progress import steps, with_bar, without_bar
from labeler.regions.scene import Scene
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec, parse_spec
from labeler.spec.writing import plain


class FitWarning(UserWarning):
    """Something was passed over in the examples, or the fit has failed."""


def fit(
    sources: Iterable[Source] | Source,
    base: SpecLike | None = None,
    *,
    names: Names | list[Names] = None,
    kind: str | None = None,
    spacing: Spacing = None,
    blanks: str | None = None,
    seed: int = 0,
    progress: bool = True,
    limits: Mapping[str, int] | None = None,
) -> Spec:
    """Learn a spec from scenes whose regions have names; one is enough.

    Parameters
    ----------
    sources : iterable of sources, or one path or table
        As for `label_all`. A table has its names in the column ``label``; that of
        ``regionprops_table`` in ``name``.
    base : path, str, mapping or Spec, optional
        A spec whose labels and rules are kept.
    names : mapping, path, str or a list of those, optional
        What the values of label maps mean, as in ``{7: "lid"}``: the same for all sources, or a
        list with an entry for each.
    kind, spacing, limits
        As for `label`.
    blanks : {"false", "unknown"}, optional
        Whether a region without a name should have none, or is one that nobody named. By default
        the examples show it.
    seed : int
        For the random choices in fitting.
    progress : bool
        Show the steps in a terminal or a notebook.

    Returns
    -------
    Spec
        For `label` and `check` at once, and for `save_spec`. Its ``summary`` says what accuracy
        to expect, which labels get confused, and what was learned about pose.

    Raises
    ------
    LabelerError
        If no scene has names, or a source or an argument is wrong.

    Warns
    -----
    UserWarning
        If something in the examples was passed over, or the fit has failed.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> def cell():
    ...     x, y = rng.random((2, 3))
    ...     return {"x": x, "y": y, "red": rng.normal([1, 5, 9], 0.2), "label": ["a", "b", "c"]}
    >>> fitted = labeler.fit([cell() for _ in range(8)])
    >>> labeler.label({"x": [0, 1, 2], "y": [0, 0, 0], "red": [9, 1, 5]}, fitted).names
    {'0': 'c', '1': 'a', '2': 'b'}
    """
    if blanks not in (None, "false", "unknown"):
        raise LabelerError(f'blanks are "false" or "unknown", not "{blanks}"')
    if not isinstance(seed, Integral) or seed < 0:
        raise LabelerError(f"the seed is a whole number from 0 up, not {seed!r}")
    with ceilings.changed(limits):
        spec, step = None if base is None else load_spec(base), arguments.spacing_of(spacing)
        given = list(arguments.as_list(sources))
        reviewed = [accepted_masks(Path(x)) if arguments.is_path(x) else None for x in given]
        kind = known_kind(kind) or ("masks" if reviewed and all(reviewed) else None)
        found = list(_inputs(given, names, spec, kind))
        loaded = (
            load_scene(one.document(reading), one.index, spec, one.in_own_order(step))
            for one, reading in found
        )
        scenes = list((with_bar if progress else without_bar)(loaded, len(found), "reading"))
        for text in (text for scene in scenes for text in scene.warnings):
            warnings.warn(text, FitWarning, stacklevel=2)
        if spec is None and (first := next((x.spec for x in reviewed if x and x.spec), None)):
            spec = _with_segmenter(first, scenes)
        doubts, are_unknown = list[str](), blanks == "unknown" if blanks else None
        with steps("fitting") if progress else nullcontext(lambda step: None) as tell:
            fitted = fitting.fit(scenes, spec, int(seed), are_unknown, tell, doubts.append)
    for text in doubts:
        warnings.warn(text, FitWarning, stacklevel=2)
    return fitted.made_from(one.absolute for one, _ in found if not one.memory)


def _with_segmenter(first: Spec, scenes: list[Scene]) -> Spec:
    """Return a base that has the examples' names, and reads raw pictures as the `first` does."""
    names = sorted({name for scene in scenes for name in scene.names if name}, key=natural)
    kept = {
        key: x for key, x in plain(first).items() if key in ("segmentation", "spacing", "terms")
    }
    return parse_spec(kept | {"labels": dict.fromkeys(names)}, first.origin)


def _inputs(
    sources: list[Source], names: Names | list[Names], spec: Spec | None, kind: str | None
) -> Iterator[tuple[Input, Reading]]:
    if not isinstance(names, list | tuple):
        groups = [(sources, names)]
    elif len(names) == len(sources):
        groups = [([source], own) for source, own in zip(sources, names, strict=True)]
    else:
        raise LabelerError(f"there are {len(sources)} sources, but {len(names)} tables of names")
    for number, (group, own) in enumerate(groups):
        table = arguments.table_of(own)
        if isinstance(table, str):
            table = read_table(table, spec.label_for if spec else lambda name: None)
        reading = reading_for(spec, kind, for_names=True, table=table)
        yield from ((one, reading) for one in arguments.many_inputs(group, reading, None, number))
