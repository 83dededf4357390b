"""The steps of the pipeline. Each is a few lines that call the libraries."""
