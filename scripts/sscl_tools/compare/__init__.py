"""Two runs side by side: what their files hold, which figures got worse, and the report."""
