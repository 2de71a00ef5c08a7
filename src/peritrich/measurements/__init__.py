"""One file for each measurement: a list of ordinary runs, and their analysis."""
