"""ZIP, tar and gzip files as the folder or file that they hold."""

from crosswalk.io.archives.kinds import Kind, kind_of
from crosswalk.io.archives.unpacking import Room, unpack
from crosswalk.io.archives.zips import entry_name, zip_fault

__all__ = ["Kind", "Room", "entry_name", "kind_of", "unpack", "zip_fault"]
