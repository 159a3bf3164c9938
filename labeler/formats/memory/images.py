"""Arrays and images that are held in memory, read just as their files would be."""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.disk.output import safe_name
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import Document, Reading, decoding
from labeler.formats.raster import Raster, Renumbering, check_shape
from labeler.formats.rasters import npy
from labeler.formats.rasters.labelmap import LabelMap
from labeler.formats.rasters.stacks import MaskStack


@dataclass(frozen=True, eq=False)
class MemoryRaster:
    """A NumPy array. Subclasses hold other libraries' images."""

    name: str
    given: Any

    def __str__(self) -> str:
        return self.name

    def raster(self, by_index: bool) -> Raster:
        return npy.wrap(self.given, self, by_index)

    def document(self, reading: Reading) -> Document:
        if reading.kind == "masks":
            return MaskStack(Path(self.name), reading, self.channels)
        by_index = reading.kind == "labels" or not (reading.kind or reading.segments)
        return LabelMap(Path(self.name), reading, self.raster(by_index))

    def channels(self) -> dict[str, Raster]:
        """Return by its index each mask of a stack."""
        return npy.channels_of(self.given, self)

    def in_given_order(self, array: Array) -> Array:
        """From the order in which labeler works, where x is last."""
        return array

    def like(self, array: Array, change: Renumbering) -> Any:
        """An object of the given kind, with other values."""
        return array.reshape(self.given.shape) if array.size == self.given.size else array

    def without_text(self) -> "MemoryRaster":
        """Return the same pixels and geometry, with no text of a header that may name a patient."""
        return self

    def files(self) -> dict[str, bytes]:
        """That read the same; the one to open comes first."""
        suffix, content = npy.save(self.given, Renumbering({}, {}))
        return {self.name + suffix: content}


class MemoryNifti(MemoryRaster):
    """A nibabel image, in which x is the first axis."""

    def _legend(self) -> Path | None:
        file = self.given.get_filename()
        is_as_saved = file and not isinstance(self.given.dataobj, np.ndarray)
        return path if is_as_saved and (path := Path(file + legend.SUFFIX)).is_file() else None

    def _nifti(self) -> Any:
        nibabel: Any = import_module("nibabel")
        image = self.given
        if isinstance(image, nibabel.Nifti1Image):
            return image
        header = image.header if isinstance(image, nibabel.Nifti1Pair) else None
        if isinstance(image, nibabel.AnalyzeImage) and header is None:
            stated = nibabel.Nifti1Header.from_header(image.header)
            if image.affine is None or np.allclose(image.affine, stated.get_base_affine()):
                # Analyze has no orientation of its own.
                return nibabel.Nifti1Image(image.dataobj, None, stated)
        return nibabel.Nifti1Image(image.dataobj, image.affine, header)

    def raster(self, by_index: bool) -> Raster:
        from labeler.formats.rasters import nifti

        with decoding(self, "nibabel image"):
            raster = nifti.from_image(self._nifti(), self, by_index)
        return replace(raster, legend=self._legend())

    def channels(self) -> dict[str, Raster]:
        from labeler.formats.rasters import nifti

        with decoding(self, "nibabel image"):
            return nifti.channels_of(self._nifti(), self)

    def in_given_order(self, array: Array) -> Array:
        return array.T.reshape(self.given.shape) if array.T.shape == self._shape else array.T

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(self.given.shape[:3])

    def like(self, array: Array, change: Renumbering) -> Any:
        from labeler.formats.rasters import nifti

        return nifti.renumber(self._nifti(), array, change)

    def without_text(self) -> "MemoryRaster":
        image = self._nifti()
        bare = type(image)(image.dataobj, image.affine, image.header, file_map=image.file_map)
        bare.header.extensions.clear()
        for field in {"descrip", "aux_file", "db_name", "intent_name"} & set(bare.header):
            bare.header[field] = b""
        return replace(self, given=bare)

    def files(self) -> dict[str, bytes]:
        from labeler.formats.rasters import nifti

        name, path = self.name + ".nii.gz", self._legend()
        beside = {name + legend.SUFFIX: path.read_bytes()} if path else {}
        return {name: nifti.compress(self._nifti())} | beside


class MemoryItk(MemoryRaster):
    """A SimpleITK image. It is placed in LPS millimetres, as an NRRD file may be."""

    def _array(self) -> Array:
        import SimpleITK

        check_shape(self.given.GetSize(), self)
        return np.asarray(SimpleITK.GetArrayFromImage(self.given))

    def _is_oriented(self) -> bool:
        """ITK gives every image a direction, whether or not a file or a person has stated one."""
        image = self.given
        said = {key: image.GetMetaData(key) for key in image.GetMetaDataKeys()}
        if "qform_code" in said:
            return (said["qform_code"], said.get("sform_code")) != ("0", "0")
        if said.get("ITK_InputFilterName") == "NrrdImageIO":
            return "NRRD_space" in said
        is_upright = image.GetDirection() == tuple(np.eye(3).ravel())
        return not (is_upright and set(image.GetSpacing()) == {1} and not any(image.GetOrigin()))

    def _header(self) -> dict[str, Any]:
        image, axes = self.given, self.given.GetDimension()
        steps = np.reshape(image.GetDirection(), (axes, axes)) * image.GetSpacing()
        segments = (key for key in image.GetMetaDataKeys() if key.startswith("Segment"))
        is_placed = axes == 3 and self._is_oriented()
        return {
            **({"space": "left-posterior-superior"} if is_placed else {"space dimension": axes}),
            "sizes": np.array(image.GetSize()),
            "space directions": steps.T,
            "space origin": np.array(image.GetOrigin()),
            **{key: image.GetMetaData(key) for key in segments},
        }

    def raster(self, by_index: bool) -> Raster:
        from labeler.formats.rasters import nrrd

        array, parts = self._array(), self.given.GetNumberOfComponentsPerPixel()
        if parts in (3, 4) and array.ndim == 3 and (array.dtype == np.uint8 or not by_index):
            colours = npy.wrap(array, self, by_index)
            spacing = self.given.GetSpacing()
            return replace(colours, frame=replace(colours.frame, spacing=spacing))
        if parts > 1 or array.dtype.kind == "c":
            raise LabelerError(f"{self}: has several numbers for each pixel; choose one of them")
        return nrrd.from_header(self._header(), array, self)

    def like(self, array: Array, change: Renumbering) -> Any:
        import SimpleITK

        from labeler.formats.rasters import slicer

        image = SimpleITK.GetImageFromArray(array, isVector=False)
        image.CopyInformation(self.given)
        for key, field in slicer.with_segments(self._header(), change).items():
            if key.startswith("Segment"):
                image.SetMetaData(key, field)
        return image

    def files(self) -> dict[str, bytes]:
        from labeler.formats.rasters import nrrd

        if self.given.GetNumberOfComponentsPerPixel() > 1:
            return MemoryRaster(self.name, self._array()).files()
        return {self.name + ".nrrd": nrrd.encode(self._header(), self._array())}


@dataclass(frozen=True, eq=False)
class MemoryMaps:
    """Masks or label maps of one picture, by name, as a folder would hold them."""

    name: str
    maps: dict[str, MemoryRaster]

    def document(self, reading: Reading) -> Document:
        def rasters() -> dict[str, Raster]:
            return {key: own.raster(True) for key, own in self.maps.items()}

        return MaskStack(Path(self.name), reading, rasters)

    def files(self) -> dict[str, bytes]:
        named = (replace(own, name=safe_name(key)).files() for key, own in self.maps.items())
        return {f"{self.name}/{name}": content for own in named for name, content in own.items()}


def array_in_memory(source: Any, name: str) -> MemoryRaster:
    """A copy, since a result reads its source again when asked for more."""
    try:
        array = np.asarray(source.filled(0) if np.ma.isMaskedArray(source) else source)
    except (ValueError, TypeError, RuntimeError) as error:
        raise LabelerError(f"{name}: cannot be read as an array: {error}") from None
    limits.check("voxels", array.size, name)
    return MemoryRaster(name, array if isinstance(source, np.memmap) else array.copy())
