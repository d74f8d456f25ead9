"""A bucket of S3, through s3fs."""

import os

from sunledger.operation.servers import access
from sunledger.operation.servers.access import Entry, UnavailableError, credential
from sunledger.plant.sources import Source


class S3Server:
    def __init__(self, source: Source) -> None:
        from s3fs import S3FileSystem

        self._files = S3FileSystem(
            key=credential(source, "USER"),
            secret=credential(source, "PASSWORD"),
            endpoint_url=os.environ.get("AWS_ENDPOINT_URL"),
            config_kwargs={"retries": {"total_max_attempts": 1}},
            skip_instance_cache=True,
            use_listings_cache=False,
        )
        self._files.connect_timeout = self._files.read_timeout = access.TIMEOUT_SECONDS
        self._files.retries = 1  # The caller tries again, and all kinds of server alike.

    def entries(self, folder: bytes) -> list[Entry]:
        """Returns what is under a prefix. That exists only while it has objects, so its absence is no fault."""
        try:
            listed = self._files.ls(folder.decode(), detail=True)
        except FileNotFoundError as error:
            if _code(error):
                raise
            return []
        return [
            Entry(path, "file", item["size"], f"{item['size']} {item.get('ETag')}")
            if item["type"] == "file"
            else Entry(path, "folder")
            for item in listed
            if (path := item["name"].encode()) != folder
        ]

    def read(self, path: bytes) -> bytes:
        """Returns an object's content."""
        try:
            return bytes(self._files.cat_file(path.decode()))
        except PermissionError as error:
            if _code(error) == "InvalidObjectState":
                raise UnavailableError("it is in cold storage, such as Glacier. Restore it to have it read.") from None
            raise


def _code(error: OSError) -> str | None:
    """Returns the server's own code for an error, if it comes from the server."""
    code: str | None = getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")
    return code
