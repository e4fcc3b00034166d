"""A test double of Skyline, written from its documented behaviour. It imports nothing from SkyQuant.

Where Skyline would quietly do the wrong thing, such as ignore a token, the double raises `Refused`.
"""


class Refused(Exception):
    pass
