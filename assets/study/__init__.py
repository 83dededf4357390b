"""A study: a folder with one study.toml and the tables that it names. See docs/study.md."""
