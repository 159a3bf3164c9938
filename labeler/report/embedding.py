"""Files inside a page, as data URLs."""

import base64
import io
from typing import Any

from PIL import Image


def data_url(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def picture_url(picture: Image.Image, kind: str, **options: Any) -> str:
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return data_url(stream.getvalue(), f"image/{kind}")
