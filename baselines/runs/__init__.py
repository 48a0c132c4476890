"""One engine on one problem: what is asked, its timed runs, and their record."""
