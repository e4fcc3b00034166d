"""Everything that deals with Skyline itself: its Tools menu, its command line, and annotations to import."""
