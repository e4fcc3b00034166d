"""From the rows of a Skyline report of any shape, or of a document, to the tables of a study."""
