"""The campaign file: its records, its migrations, and durable reading and writing.

Nothing here imports a runtime class, so those can change without changing the file.
"""
