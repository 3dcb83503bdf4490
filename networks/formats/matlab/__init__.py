"""The part of MATLAB that case files use: tables, and arithmetic on them."""
