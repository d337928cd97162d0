import os

LOADED_AS = os.urandom(8).hex()
LEVEL = os.environ.get("LIBRARY_LEVEL")
