# Only other compiled modules use this one. See its .pxd file.
