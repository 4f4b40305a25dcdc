"""Pages for people: each is one HTML file that opens offline."""
