"""What checking one scene found."""

from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

from labeler.api.naming import Names
from labeler.api.revisiting import Revisit, copy_plain
from labeler.checking.edit import Edit, Repair
from labeler.checking.verdict import Verdict, read_repairs, read_violations
from labeler.errors import for_caller
from labeler.explain.violations import Violation
from labeler.pipeline.checking import check_scene
from labeler.pipeline.copying import edited_object


class Audit:
    """The verdict on the names that a scene has, as `check` and `check_all` return it.

    Examples
    --------
    >>> audit = labeler.check(parts, spec, names={7: "lid", 3: "base"})
    >>> audit.ok, audit.suggested
    (False, {'3': 'lid', '7': 'base'})
    """

    def __init__(self, origin: Revisit, verdict: Verdict | None, record: dict[str, Any]) -> None:
        self._origin, self._verdict, self._record = origin, verdict, record

    @property
    def scene(self) -> str:
        """The scene's name."""
        return str(self._record["scene"])

    @property
    def ok(self) -> bool:
        """Whether some name was checked, no hard rule is broken, and nothing needs mending."""
        return bool(self._record["ok"])

    @property
    def outcome(self) -> str:
        """``"ok"``; ``"mended"``, if the copy would pass a check; ``"partly mended"``; or
        ``"unchanged"``."""
        return str(self._record.get("outcome", "unchanged"))

    @property
    def readings(self) -> list[dict[str, str | None]]:
        """Where the count of a run is open and so nothing is mended: each count, as `suggested`
        would give it."""
        return [dict(x["suggested"]) for x in self._record.get("readings", ())]

    @property
    def unfamiliar(self) -> bool:
        """As `Result.unfamiliar`. Such a scene may be `ok`, but the spec is no fit judge of it."""
        return bool(self._record.get("unfamiliar"))

    @property
    def checked(self) -> int:
        """How many regions have a name that the spec knows."""
        return int(self._record.get("checked", 0))

    @property
    def violations(self) -> list[Violation]:
        """What is wrong. Each has a ``message``, a ``rule`` and the ids of its ``regions``."""
        found = read_violations(self._record.get("violations", []))
        return [replace(fault, message=for_caller(fault.message)) for fault in found]

    @property
    def suggested(self) -> dict[str, str | None]:
        """Region id to its new label, for changes only. None takes a name away."""
        return dict(self._record.get("suggested", {}))

    @property
    def confidence(self) -> dict[str, float | None]:
        """For each region in `suggested`, how sure that is, from 0 to 1; None if not known."""
        return dict(self._record.get("confidence", {}))

    @property
    def erased(self) -> list[str]:
        """The ids of the regions of which a mended copy keeps nothing."""
        return list(self._record.get("erased", ()))

    @property
    def names(self) -> dict[str, str]:
        """Region id to label, after the suggested changes; a mapping like `Result.names`."""
        after = self._record.get("given", {}) | self.suggested
        return Names((id_, label) for id_, label in after.items() if label)

    @property
    def repairs(self) -> list[Repair]:
        """Changes of outline. Each has a ``kind``, the ``regions`` that give and take pixels, the
        ``size`` in pixels, the ``name`` that those get, and a ``confidence``."""
        return read_repairs(self._record.get("repairs", []))

    @property
    def partners(self) -> list[dict[str, Any]]:
        """As `Result.partners`, for the names as they were given."""
        return [dict(entry) for entry in self._record.get("partners", ())]

    @property
    def reason(self) -> str | None:
        """Why something is not mended, or why the scene could not be checked."""
        reason = self._record.get("error") or self._record.get("reason")
        return for_caller(reason) if reason else None

    @property
    def warnings(self) -> list[str]:
        """What was passed over or assumed."""
        return list(map(for_caller, self._record.get("warnings", ())))

    @property
    def legend(self) -> dict[int, str]:
        """What the values of `mended` stand for, if that is a label map."""
        return dict(self._mended[1])

    def mended(self) -> Any:
        """A copy of the source, with the suggested names and the repaired outlines.

        Returns
        -------
        array, image or table
            For an array, an image or a DataFrame, one of the same kind and axis order. A label map
            keeps its numbering, so a swap of two names swaps two values; `legend` has any new
            ones. Other tables, files too, come back as a dict of columns. Any other file gives a
            label map in the axis order of `Result.label_array`; where it had no values of its own,
            its regions are numbered from 1. For copies in the files' own formats, give `check_all`
            an ``out`` and ``fix``.

        Raises
        ------
        LabelerError
            If the scene could not be checked, or its file has changed since.

        Examples
        --------
        >>> audit = labeler.check(parts, spec, names={7: "lid", 3: "base"})
        >>> int(parts[40, 120]), int(audit.mended()[40, 120]), audit.legend
        (3, 7, {3: 'base', 7: 'lid'})
        """
        return deepcopy(self._mended[0])

    def plot(self, ax: Any = None, mended: bool = True) -> Any:
        """Draw the regions with their names on a matplotlib axis.

        A picture or a table is drawn in its own coordinates, so that you can draw more on top. A
        volume is shown from the front and from the side.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The current one, if left out.
        mended : bool
            Show the scene after its repairs, or else as it was given.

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
        >>> ax = labeler.check(parts, spec, names={7: "lid", 3: "base"}).plot(Figure().subplots())
        >>> sorted(text.get_text() for text in ax.texts)
        ['base', 'lid']
        """
        from labeler.report.axes import draw_on

        edit = self._edit
        scene, labels = (edit.result, edit.labels) if mended else (edit.scene, edit.given)
        names = {r: label for r, id_ in enumerate(scene.ids) if (label := labels.get(id_))}
        return draw_on(ax, scene, edit.spec, names)

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain data.

        Returns
        -------
        dict
            What ``labeler check --json`` prints.

        Examples
        --------
        >>> labeler.check(parts, spec, names={3: "lid", 7: "base"}).to_dict()["given"]
        {'3': 'lid', '7': 'base'}
        """
        return copy_plain(self._record)

    @cached_property
    def _mended(self) -> tuple[Any, dict[int, str]]:
        with self._origin.again(self._record) as (job, source):
            document = job.document(source, for_names=True)
            job.scene(source, document)  # a copy is made from what this reads
            return edited_object(self._edit, document, source.memory, job.reading(for_names=True))

    @cached_property
    def _edit(self) -> Edit:
        """A worker sends back only a record, which has no outlines. If that holds a repair, it is
        found again, however long it takes here."""
        if self._verdict:
            return self._verdict.edit
        with self._origin.again(self._record) as (job, source):
            scene = job.scene(source, job.document(source, for_names=True))
            has_repair = self.suggested or self.repairs
            return (
                check_scene(scene, job.rules, None).edit if has_repair else Edit(scene, job.rules)
            )

    def __repr__(self) -> str:
        if self.ok:
            return f"<Audit ok: {self.checked} checked>"
        return f"<Audit fails: {self.violations[0].message if self.violations else self.reason}>"

    def _repr_html_(self) -> str | None:
        from labeler.report.pages import render

        return (
            None if "error" in self._record else render("notebook-audit.html", record=self._record)
        )
