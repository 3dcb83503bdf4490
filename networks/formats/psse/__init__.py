"""PSS/E cases: RAW files of revisions 29 to 35, and RAWX."""
