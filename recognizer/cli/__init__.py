"""The `segrec` command. Its flags are public; its Python names are not.

The commands reach the public API as `api.NAME`, which imports a module only when it is used.
"""
