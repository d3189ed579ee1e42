"""The release number, read by the build, and the format version that every result states beside it."""

VERSION = "1.1.0"
RESULT_FORMAT_VERSION = 3
RESULT_VERSIONS: dict[str, int | str] = {"format_version": RESULT_FORMAT_VERSION, "version": VERSION}
