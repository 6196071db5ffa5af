"""How to read an interval file: the options of `ingest`, and of `[sources.*]`."""

from pipeline.sections import Section


class Source(Section):
    pattern: str
