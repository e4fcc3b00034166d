"""Skyline documents: .sky and .sky.zip."""
