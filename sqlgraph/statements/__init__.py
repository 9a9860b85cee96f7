"""The SQL front end: statements with graph functions, templates and rendered scripts."""
