import io
from random import Random

import pytest
from PIL import Image

from gateway.mjpeg import LARGEST_PICTURE, PictureCutter


def jpeg(seed, **options):
    image = Image.frombytes("RGB", (48, 32), Random(seed).randbytes(48 * 32 * 3))
    image.save(encoded := io.BytesIO(), "JPEG", **options)
    return encoded.getvalue()


PICTURES = [
    jpeg(1),
    jpeg(2, progressive=True),
    jpeg(3, restart_marker_blocks=1),
    jpeg(4, exif=b"Exif\0\0" + jpeg(5)),
]


@pytest.mark.parametrize("size", [1, 2, 7, 1000, 100_000])
@pytest.mark.parametrize("between", [b"", b"\r\n--x\r\nContent-Type: image/jpeg\r\n\r\n", b"\n----x\n\n\xff"])
def test_pictures_come_whole_however_the_stream_is_framed_and_cut(size, between):
    stream, cutter = b"".join(between + picture for picture in PICTURES), PictureCutter()
    assert [p for at in range(0, len(stream), size) for p in cutter.feed(stream[at : at + size])] == PICTURES


def test_a_picture_that_was_cut_short_is_dropped():
    assert PictureCutter().feed(PICTURES[0][:-50] + b"\r\n--x\r\n\r\n" + PICTURES[1]) == [PICTURES[1]]


def test_a_picture_without_an_end_is_refused():
    with pytest.raises(ValueError, match="4 MiB"):
        PictureCutter().feed(PICTURES[0][:-2] + bytes(LARGEST_PICTURE))
