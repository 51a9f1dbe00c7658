"""Workbooks in Strict Open XML, in which openpyxl finds no sheet.

For the cells, Strict differs from Excel's usual format in the addresses that name its XML
vocabularies, and in writing dates as text. openpyxl reads such dates.
"""

import io
import re
import zipfile

_STRICT_ADDRESS = re.compile(rb"""(=\s*["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_USUAL_ADDRESS = rb"\1http://schemas.openxmlformats.org/\2/2006/"


def in_usual_format(data: bytes) -> bytes:
    """The workbook with the usual addresses in place of any strict ones."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        links = (archive.read(name) for name in parts if name.endswith(".rels"))
        if not any(map(_STRICT_ADDRESS.search, links)):
            return data
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                copy.writestr(
                    name, _STRICT_ADDRESS.sub(_USUAL_ADDRESS, part) if name in parts else part
                )
    return usual.getvalue()
