"""The sample's transmission customers. Their names, terms and loads are made up."""

from pipeline.demo.sample import Sample


def sample() -> Sample:
    return Sample()
