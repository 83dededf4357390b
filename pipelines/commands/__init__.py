"""The commands that work on one file. Each imports the libraries late, so that --help is quick."""
