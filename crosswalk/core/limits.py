"""Limits that stop a damaged or hostile file early. All lie far above what real holdings need."""

METADATA_BYTES = 128 * 2**20
"""XML held in memory for one item. Payloads do not count."""

ELEMENTS = 1_000_000
"""Elements in one XML document. A file (기록물철) that lists 100,000 records has 300,000."""

NESTING = 1024
"""Depth of elements. Each revision of a modified NEO2 package adds four levels."""

PREFIXES = 2040
"""Namespace prefixes in one XML document. Saxon takes 2,047, and tables add a few."""

ENTRIES = 100_000
"""Files in one package."""

INFLATION = 200
"""A ZIP may unpack to this many times its own size, or to INFLATED_BYTES if that is more."""

INFLATED_BYTES = 512 * 2**20

ARCHIVES = 4
"""Archives within each other, the outermost included."""
