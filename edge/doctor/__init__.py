"""The checks behind `vitald doctor`."""
