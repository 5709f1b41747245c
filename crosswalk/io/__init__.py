"""Bytes and files: decoding, XML, sheets, names, pages and safe writing."""
