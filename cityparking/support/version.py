"""The release number, read by the build and written into every result."""

VERSION = "1.0.0"
