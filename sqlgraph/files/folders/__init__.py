"""Which of a folder's files hold its rows."""
