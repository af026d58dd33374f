"""Keep the compiled templates beside Python's own bytecode, since compiling them takes as long as drawing a page."""

import pickle
from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from pipeline.workspace import contents, digest, require_writable


class TemplateCache(jinja2.FileSystemBytecodeCache):
    """Jinja checks each template's text. A fault of the cache costs only the time to compile again."""

    def __init__(self, configured_in: Path) -> None:
        """`configured_in` is the module that sets Jinja's options, which are compiled into each template."""
        self._folder = configured_in.parent / "__pycache__"
        options = digest(contents([configured_in]), jinja2.__version__)[:12]
        super().__init__(str(self._folder), f"template-{options}-%s.cache")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            require_writable(self._folder)
            super().dump_bytecode(bucket)
