"""Which column holds what, judged by its heading and by its contents."""
