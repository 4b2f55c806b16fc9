"""A module for each kind of page. Its `register` adds it to Dash Pages."""
