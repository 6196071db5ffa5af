"""The `tierbill` command. Commands import their stages late, so that --help is quick."""
