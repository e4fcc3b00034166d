"""Protein values against conditions, activity and another method. Nothing here feeds back into them."""
