def is_document(reading):
    return False


def read_document(reading):
    raise NotImplementedError
