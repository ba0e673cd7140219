"""The version of the ambroute distribution, and so of both its packages."""

__version__ = "0.2.0"
