"""Reads an upload, and answers with what it holds."""

import base64

from appliance.desk.dispatch.imports import facility_files, roster_files
from appliance.desk.dispatch.imports.messages import Upload
from appliance.desk.printing import errands
from appliance.rules.dispatch.roster import KINDS


def _read(text: bytes) -> bytes:
    upload = Upload.model_validate_json(text)
    content = base64.b64decode(upload.content)
    model = KINDS.get(upload.what)
    reading = roster_files.read(content, model) if model else facility_files.read(content, upload.kind)
    return reading.model_dump_json(exclude_defaults=True).encode()


errands.serve(_read)
