"""The block interface beside other codecs."""
