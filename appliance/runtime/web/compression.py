"""gzip, for a weak signal. Never for a page that holds both a secret and text that others choose."""

import gzip

from flask import Response, request


def compressed(response: Response) -> Response:
    response.vary.add("Accept-Encoding")
    if request.accept_encodings["gzip"]:
        response.set_data(gzip.compress(response.get_data(), mtime=0))
        response.content_encoding = "gzip"
    return response
