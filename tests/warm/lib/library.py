"""A library that `sample` imports only when it is asked to."""

import os

LOADED_AS = os.urandom(8).hex()
