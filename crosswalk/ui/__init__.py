"""The workbench: a front in the browser, on the same functions as the command line."""
