"""What Saxon prints of an error never lands in a file that is open at the time."""

import sys

from tests.batch.holdings import finish, start

FAIL_WITH_FILES_OPEN = '''
import os, saxonche
from crosswalk.engine.saxon import processor

saxon, said = processor(), os.fdopen(os.dup(1), "w")
nothing = os.open(os.devnull, os.O_RDWR)
for standard in (0, 1, 2):  # as a worker does
    os.dup2(nothing, standard)
drafts = [open(f"draft-{number}", "wb") for number in range(30)]
stylesheet = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_text="""
<xsl:stylesheet xmlns:xsl="http://www.w3.org/1999/XSL/Transform" version="3.0">
<xsl:template match="/"><xsl:value-of select="1 idiv number(a)"/></xsl:template>
</xsl:stylesheet>""")
try:
    stylesheet.transform_to_string(xdm_node=saxon.parse_xml(xml_text="<a>0</a>"))
except saxonche.PySaxonApiError as error:
    print(error, file=said, flush=True)
'''


def test_a_failing_row_writes_into_no_other_file(tmp_path):
    status, text = finish(start("-c", FAIL_WITH_FILES_OPEN, command=[sys.executable], cwd=tmp_path))
    assert (status, text.strip()) == (0, "Integer division by zero")
    assert [draft.read_bytes() for draft in tmp_path.glob("draft-*")] == [b""] * 30
