"""The frames of a DICOM segmentation: their pixels and owners, and new ones for new outlines.

highdicom makes a segmentation only from the pictures that it refers to, which are not at hand. But
mending only moves pixels within a slice, so each new frame can be a copy of one that is there.
"""

import copy
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np
from pydicom import Dataset
from pydicom.pixels.utils import iter_pixels, pack_bits
from pydicom.tag import Tag
from pydicom.uid import ExplicitVRLittleEndian

from labeler.arrays import Array
from labeler.formats.rasters.dicom.headers import frames
from labeler.regions.runs import Strip, from_strips


def frames_of(header: Any) -> Iterator[Array]:
    if header.BitsAllocated > 1 or header.file_meta.TransferSyntaxUID.is_compressed:
        yield from iter_pixels(header, raw=True)
        return
    # pydicom misreads frames of bits that do not start with a whole byte.
    packed, size = np.frombuffer(header.PixelData, np.uint8), header.Rows * header.Columns
    for start in range(0, frames(header) * size, size):
        bits = np.unpackbits(packed[start // 8 : (start + size + 7) // 8], bitorder="little")
        yield bits[start % 8 :][:size].reshape(header.Rows, header.Columns)


def segment_of(header: Any, frame: int) -> int:
    own = (header.get("PerFrameFunctionalGroupsSequence") or [])[frame : frame + 1]
    groups = (*own, *(header.get("SharedFunctionalGroupsSequence") or []))
    (item,) = next(filter(None, (group.get("SegmentIdentificationSequence") for group in groups)))
    return int(item.ReferencedSegmentNumber)


def background(header: Any) -> set[int]:
    """The numbers that are no segment's."""
    is_map = header.SegmentationType == "LABELMAP"
    return {0, int(header.get("PixelPaddingValue") or 0) if is_map else 0}


def source_count(header: Any) -> int:
    """How many pictures, or frames of one, were segmented."""
    sources = {
        (source.get("ReferencedSOPInstanceUID"), str(source.get("ReferencedFrameNumber")))
        for group in header.get("PerFrameFunctionalGroupsSequence") or []
        for derivation in group.get("DerivationImageSequence") or []
        for source in derivation.get("SourceImageSequence") or []
    }
    return len(sources)


def numbers_for(
    header: Any, ids: list[str], old: Collection[str], is_redrawn: bool
) -> dict[str, int]:
    """A segment keeps its number. But unless the type is LABELMAP, the numbers must run from 1
    without a gap, so the last segments fill those that have become free."""
    is_bounded = is_redrawn and header.SegmentationType != "LABELMAP"
    kept = {id_: int(id_) for id_ in ids if id_ in old}
    kept = {id_: n for id_, n in kept.items() if n <= len(ids) or not is_bounded}
    free = (n for n in count(1) if n not in (*kept.values(), *background(header)))
    return {id_: kept.get(id_) or next(free) for id_ in ids}


def redraw(header: Any, outlines: Mapping[int, Strip], slice_of_frame: list[int]) -> None:
    """`outlines` are by segment number."""
    if header.SegmentationType == "LABELMAP":
        pixels = _label_map(header, outlines, slice_of_frame)
        header.BitsAllocated = header.BitsStored = 8 * pixels.itemsize
        header.HighBit, data = header.BitsStored - 1, pixels.tobytes()
    else:
        data = _mask_frames(header, outlines, slice_of_frame)
    for keyword in ("PixelData", "ExtendedOffsetTable", "ExtendedOffsetTableLengths"):
        header.pop(keyword, None)
    header.add_new("PixelData", "OW" if header.BitsAllocated > 8 else "OB", data)
    header.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian


def _masks(header: Any, outline: Strip) -> Iterator[tuple[int, Array]]:
    """By slice, where it has pixels."""
    slices = outline[0] // header.Rows
    for place in np.unique(slices).tolist():
        strip = outline[:, slices == place] - [[place * header.Rows], [0], [0]]
        yield place, from_strips((header.Rows, header.Columns), [strip]).label_map(np.ones(1, bool))


def _label_map(header: Any, outlines: Mapping[int, Strip], slice_of_frame: list[int]) -> Array:
    is_wide = header.BitsAllocated > 8 or max(outlines, default=0) > 255
    pixels = np.array(list(frames_of(header)), "<u2" if is_wide else "u1")
    listed = background(header) & {item.SegmentNumber for item in header.SegmentSequence}
    pixels[~np.isin(pixels, list(background(header)))] = min(listed or {max(background(header))})
    for number, outline in outlines.items():
        for place, mask in _masks(header, outline):
            pixels[slice_of_frame.index(place)][mask] = number
    return pixels


def _mask_frames(header: Any, outlines: Mapping[int, Strip], slice_of_frame: list[int]) -> bytes:
    """The header gets an entry for each frame."""
    models = dict(zip(slice_of_frame, header.PerFrameFunctionalGroupsSequence, strict=True))
    pointers = [index.DimensionIndexPointer for index in header.get("DimensionIndexSequence", [])]
    groups, chunks, spare_bits = [], [], np.empty(0, bool)
    for number, outline in sorted(outlines.items()):
        for place, mask in _masks(header, outline):
            groups.append(_group(models[place], number, pointers))
            if header.SegmentationType == "FRACTIONAL":
                chunks.append((mask * np.uint8(header.MaximumFractionalValue)).tobytes())
            else:  # a frame need not end with a whole byte
                bits = np.append(spare_bits, mask)
                bits, spare_bits = np.split(bits, [len(bits) // 8 * 8])
                chunks.append(pack_bits(bits, pad=False))
    for shared in header.get("SharedFunctionalGroupsSequence", []):
        shared.pop("SegmentIdentificationSequence", None)
    header.PerFrameFunctionalGroupsSequence, header.NumberOfFrames = groups, len(groups)
    data = b"".join([*chunks, pack_bits(spare_bits, pad=False)])
    return data + b"\0" * (len(data) % 2)


def _group(model: Any, number: int, pointers: list[Any]) -> Any:
    group, identity = copy.deepcopy(model), Dataset()
    identity.ReferencedSegmentNumber = number
    group.SegmentIdentificationSequence = [identity]
    for content in group.get("FrameContentSequence", []):
        indices = np.ravel(content.get("DimensionIndexValues", [])).tolist()
        is_segment = [pointer == Tag("ReferencedSegmentNumber") for pointer in pointers]
        if any(is_segment) and len(indices) == len(pointers):
            content.DimensionIndexValues = np.where(is_segment, number, indices).tolist()
    return group
