"""The changes sheet of `amend`, and how its rows become edits. It knows no format."""
