"""One item along one route: read, validate, map, validate, write."""
