import gc


def pytest_collection_finish():
    """The libraries' objects last for the whole run, so the collector need not walk them again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)
