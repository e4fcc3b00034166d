"""Users' text: comparing names as people type them, and keeping a cell from being a formula."""
