"""What labelling one scene found."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from labeler import limits
from labeler.api.arguments import PathLike
from labeler.api.naming import Names
from labeler.api.revisiting import Revisit, copy_plain
from labeler.arrays import Array
from labeler.errors import LabelerError, for_caller, suggest
from labeler.explain.explanation import explain
from labeler.explain.outcome import ExplainedOutcome, records
from labeler.formats.memory.images import MemoryRaster
from labeler.limits import TIME_LIMIT
from labeler.pipeline.labelling import state_problem
from labeler.regions.measurements import outlines
from labeler.solve.outcome import Interpretation, Reading
from labeler.solve.solver import Answer, as_answered

_NOTHING: Mapping[str, Any] = {  # of a scene that could not be read
    **dict.fromkeys(("regions", "interpretations", "warnings", "lacking", "partners"), ()),
    "readings": (),
    "probabilities": {},
    **dict.fromkeys(("lower_bound", "pose", "view")),
    "confidence": {},
    "units": {},
    "doubtful": {},
    "unfamiliar": False,
    "confidence_established": False,
}


class Result:
    """The interpretations of one scene, as `label` and `label_all` return them.

    In a notebook it shows its overlay, its names and its warnings.

    Examples
    --------
    >>> result = labeler.label(parts, spec)
    >>> result.status, result.names
    ('optimal', {'3': 'lid', '7': 'base'})
    """

    def __init__(
        self,
        origin: Revisit,
        outcome: ExplainedOutcome | None,
        record: dict[str, Any] | None = None,
        folder: Path | None = None,
    ) -> None:
        self._origin, self._live, self._record, self._folder = origin, outcome, record, folder

    @cached_property
    def _found(self) -> Any:
        """The outcome, which works things out on demand, or else its record."""
        if self._record is None:
            return self._live
        fields = {**_NOTHING, "reason": self._record.get("error"), **self._record}
        fields["interpretations"] = [Interpretation(**x) for x in fields["interpretations"]]
        fields["readings"] = [Reading(**x) for x in fields["readings"]]
        return SimpleNamespace(**fields)

    @cached_property
    def _outcome(self) -> ExplainedOutcome:
        """A worker sends back only a record, so the scene is then read again."""
        if self._live:
            return self._live
        with self._origin.again(self._record) as (job, source):
            scene = job.scene(source, job.document(source))
            problem = state_problem(scene, job.rules, job.pins, job.forbids)
        found = tuple(
            (entry.cost, tuple(sorted(problem.edge(x, r) for r, x in entry.assignment.items())))
            for entry in self.interpretations
        )
        stated = self._found
        problem = as_answered(problem, found[0][1]) if found else problem
        status: Any = "optimal" if stated.status == "incomplete" else stated.status
        return ExplainedOutcome(
            problem, Answer(status, found, stated.lower_bound, stated.most_named)
        )

    @property
    def scene(self) -> str:
        """The scene's name."""
        return str(self._found.scene)

    @property
    def status(self) -> str:
        """``optimal``: the list is proven. ``feasible``: time ran out, and these are the best so
        far. ``infeasible``: there is none. ``unknown``: time ran out before any was found.
        ``incomplete``: a required label is `lacking`, or a region has none of its `partners`.
        ``error``: the scene could not be read, under ``errors="keep"``."""
        return str(self._found.status)

    @property
    def interpretations(self) -> list[Interpretation]:
        """Best first."""
        return [
            Interpretation(x.cost, dict(x.assignment), list(x.missing), dict(x.measurements))
            for x in self._found.interpretations
        ]

    @property
    def names(self) -> dict[str, str]:
        """Region id to label, in the best interpretation.

        Ids are strings, but a number finds its id too, and a region without a name gives None. So
        ``table["label"].map(result.names)`` works in pandas whatever the column's type.
        """
        best = next((x.assignment for x in self._found.interpretations), dict[str, str]())
        ids = self._live.problem.scene.ids if self._live else (r["id"] for r in self._found.regions)
        return Names((id_, best[id_]) for id_ in ids if id_ in best)

    @property
    def confidence(self) -> dict[str, float]:
        """From 0 to 1, for each region that the best interpretation names."""
        return dict(self._found.confidence)

    @property
    def probabilities(self) -> dict[str, dict[str, float]]:
        """For each region's id, its labels of at least 0.01 with their shares, the likeliest first.
        What is left to 1 is "no name"."""
        return {id_: dict(own) for id_, own in self._found.probabilities.items()}

    @property
    def readings(self) -> list[Reading]:
        """Up to eight interpretations that differ in substance. The first is the cheapest to give
        another label to a region that the best one names; the next differs so from both."""
        return [Reading(**copy_plain(vars(x))) for x in self._found.readings]

    @property
    def confidence_established(self) -> bool:
        """False if time ran out first. The confidences are then too low rather than too high."""
        return bool(self._found.confidence_established)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each declared measurement and of each number in `records`; "" for none."""
        return dict(self._found.units)

    @property
    def doubtful(self) -> dict[str, str]:
        """From a declared measurement's name to why its value should not be trusted."""
        return dict(self._found.doubtful)

    @property
    def unfamiliar(self) -> bool:
        """Whether the scene is unlike those that a fitted spec learned from, or that fit has
        failed. Its names are then not to be trusted."""
        return bool(self._found.unfamiliar)

    @property
    def lower_bound(self) -> float | None:
        """It is proven that no interpretation costs less; under most-labels, none that names as
        many regions as the best one. It is the best one's cost, unless time ran out."""
        bound: float | None = self._found.lower_bound
        return bound

    @property
    def pose(self) -> dict[str, object] | None:
        """How the scene stands against the examples of a fitted spec that searches over poses:
        its ``turn`` in degrees (in 3-D about an ``axis``), whether it is ``mirrored``, its
        ``scale`` and its ``centre``. The status then holds for this pose."""
        pose: dict[str, object] | None = self._found.pose
        return copy_plain(pose)

    @property
    def view(self) -> dict[str, object] | None:
        """How a picture had to be shown to the spec's segmenter, unless as it is: its ``turn`` in
        degrees anticlockwise, whether ``inverted``, and the ``box`` inside its blank borders.
        Places and arrays are in the picture's own frame all the same."""
        view: dict[str, object] | None = self._found.view
        return copy_plain(view)

    @property
    def reason(self) -> str | None:
        """Why there is no interpretation, or no complete one."""
        reason: str | None = self._found.reason
        return reason and for_caller(reason)

    @property
    def lacking(self) -> list[dict[str, Any]]:
        """The required labels that an ``incomplete`` scene lacks. Each has its ``label`` and, if
        that is known, the ``x``, ``y`` and ``z`` at which it should be."""
        return [dict(entry) for entry in self._found.lacking]

    @property
    def partners(self) -> list[dict[str, Any]]:
        """Under ``each`` rules, an entry for each pair and for each region that is left without a
        partner: its ``region`` and ``label``, the ``partner``'s id or None, the ``partner_label``,
        whether one is ``required``, and the ``rule``."""
        return [dict(entry) for entry in self._found.partners]

    @property
    def warnings(self) -> list[str]:
        """What was passed over or assumed, and why the names may not be trusted. Read these."""
        return list(map(for_caller, self._found.warnings))

    @property
    def legend(self) -> dict[int, str]:
        """What the values of `label_array` stand for."""
        return {value: label for label, value in self._origin.values.items()}

    @property
    def folder(self) -> Path | None:
        """Where this result was written, if it was."""
        return self._folder

    def records(self, rank: int = 0) -> list[dict[str, Any]]:
        """One mapping for each region, named or not.

        Parameters
        ----------
        rank : int
            Which interpretation; 0 is the best. Only that one has confidences.

        Returns
        -------
        list of dict
            With ``id``, ``label``, ``confidence`` and measurements, for ``pandas.DataFrame``.

        Raises
        ------
        IndexError
            If there is no interpretation of that rank.

        Examples
        --------
        >>> [(row["label"], row["size"]) for row in labeler.label(parts, spec).records()]
        [('lid', 800), ('base', 3600)]
        """
        return records(self._found, rank)

    def features(self) -> dict[str, list[Any]]:
        """The best names as columns, for napari's ``add_labels(source, features=...)``.

        Returns
        -------
        dict of str to list
            ``index`` has the ids, as integers if all are; then come ``name`` and ``confidence``.
            A region without a name has an empty one, and a confidence of NaN.

        Examples
        --------
        >>> features = labeler.label(parts, spec).features()
        >>> features["index"], features["name"]
        ([3, 7], ['lid', 'base'])
        """
        names, sure = self.names, self.confidence
        ids = [region["id"] for region in self._found.regions]
        are_whole = all(id_.removeprefix("-").isdecimal() and str(int(id_)) == id_ for id_ in ids)
        return {
            "index": list(map(int, ids)) if are_whole else ids,
            "name": [names.get(id_, "") for id_ in ids],
            "confidence": [sure.get(id_, np.nan) for id_ in ids],
        }

    def label_array(self, rank: int = 0) -> Array:
        """A label map in which each value stands for a label; `legend` says which.

        Parameters
        ----------
        rank : int
            Which interpretation; 0 is the best.

        Returns
        -------
        numpy.ndarray
            Each label's ``value``, or else its position in the spec from 1, and 0 elsewhere. Where
            regions overlap, the smaller is on top. The axis order depends on the source:

            - an array: as it was given;
            - a nibabel image: as ``image.dataobj``, so (i, j, k);
            - a SimpleITK image: as ``GetArrayFromImage``, so (z, y, x);
            - a path: (row, column) or (slice, row, column). For NIfTI and NRRD that is
              (k, j, i), the transpose of what nibabel and pynrrd read.

        Raises
        ------
        LabelerError
            If the source is a table, which has no pixels.
        IndexError
            If there is no interpretation of that rank.

        Examples
        --------
        >>> result = labeler.label(parts, spec)
        >>> result.legend[result.label_array()[40, 120]]
        'lid'
        """
        return self._painted(self._origin.values, rank)

    def mask(self, label: str, rank: int = 0) -> Array:
        """All the pixels of one label, even those that `label_array` gives to a smaller region.

        Parameters
        ----------
        label : str
            One of the spec's labels. If no region has it, the mask is empty.
        rank : int
            Which interpretation; 0 is the best.

        Returns
        -------
        numpy.ndarray
            Of booleans, in the axis order of `label_array`.

        Raises
        ------
        LabelerError
            If the spec has no such label, or the source is a table.
        IndexError
            If there is no interpretation of that rank.

        Examples
        --------
        >>> int(labeler.label(parts, spec).mask("lid").sum())
        800
        """
        if label not in (labels := self._origin.values):
            raise LabelerError(f'the spec has no label "{label}"{suggest(label, labels)}')
        return self._painted({label: 1}, rank).astype(bool)

    def _named(self, rank: int) -> dict[int, str]:
        """By region. A scene without an interpretation has no names at rank 0."""
        problem, found = self._outcome.problem, self._outcome.answer.found
        return {r: problem.labels[x] for x, r in (found[rank][1] if found or rank else ())}

    def _painted(self, values: Mapping[str, int], rank: int) -> Array:
        painted = {r: values[label] for r, label in self._named(rank).items() if label in values}
        runs = outlines(self._outcome.problem.scene)[1]
        array = runs.paint(painted, np.min_scalar_type(max(values.values())))
        memory = self._origin.source.memory
        return memory.in_given_order(array) if isinstance(memory, MemoryRaster) else array

    def plot(self, ax: Any = None, rank: int = 0) -> Any:
        """Draw the regions with their names on a matplotlib axis.

        A picture or a table is drawn in its own coordinates, so that you can draw more on top. A
        volume is shown from the front and from the side.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The current one, if left out.
        rank : int
            Which interpretation; 0 is the best.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        LabelerError
            If the scene could not be read, or its file has changed since.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> ax = labeler.label(parts, spec).plot(Figure().subplots())
        >>> sorted(text.get_text() for text in ax.texts)
        ['base', 'lid']
        """
        from labeler.report.axes import draw_on

        problem = self._outcome.problem
        return draw_on(ax, problem.scene, problem.spec, self._named(rank))

    def explain(
        self,
        label: str | None = None,
        region: object = None,
        *,
        time_limit: float | None = TIME_LIMIT,
    ) -> str:
        """Say why each label is where it is, why not elsewhere, or why nothing fits.

        Parameters
        ----------
        label : str, optional
            Only this label.
        region : str or int, optional
            With `label`: why, or why not, this region? Alone: what could this region be?
        time_limit : float or None
            Seconds for the searches that the answer needs.

        Returns
        -------
        str

        Raises
        ------
        LabelerError
            If there is no such label or region.

        Examples
        --------
        >>> print(labeler.label(parts, spec).explain("lid", 7))  # doctest: +ELLIPSIS
        lid cannot be region 7...3600...
        """
        label, id_ = (None if x is None else str(x) for x in (label, region))
        with limits.changed(self._origin.limits):
            return for_caller(explain(self._outcome, label, id_, time_limit))

    def save(self, out: PathLike, *, keep_unnamed: bool = False) -> Path:
        """Write what ``labeler label --out`` would, so that ``labeler inspect`` opens it.

        Scenes that are in `out` already stay. A source, image or spec that is only in memory is
        written to the folder ``from-memory`` there, and the logger ``labeler`` says so.

        Parameters
        ----------
        out : path
            The output folder.
        keep_unnamed : bool
            Keep regions in the copy of a label map that have no name, and came with none.

        Returns
        -------
        pathlib.Path
            This scene's folder, inside `out`.

        Raises
        ------
        LabelerError
            If the input has changed since, or `out` cannot be written or holds other files of the
            same names.

        Examples
        --------
        >>> folder = labeler.label(parts, spec).save("out")
        >>> (folder / "overlay.png").is_file()
        True
        """
        from labeler.batch.labelled import save

        with self._origin.again(self._record) as (job, source):
            job = replace(job, keep_unnamed=keep_unnamed)
            self._folder = save(job, source, self._outcome, Path(out).absolute())
        return self._folder

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain data.

        Returns
        -------
        dict
            What ``labeler label --json`` prints.

        Examples
        --------
        >>> labeler.label(parts, spec).to_dict()["interpretations"][0]["missing"]
        []
        """
        return copy_plain(self._record or self._outcome.to_dict(self._origin.source.path))

    def __repr__(self) -> str:
        found = self.interpretations
        return f"<Result {self.status}: {found[0].assignment if found else self.reason}>"

    def _repr_html_(self) -> str | None:
        from labeler.report.pages import notebook_page

        return None if self.status == "error" else notebook_page(self._outcome)
