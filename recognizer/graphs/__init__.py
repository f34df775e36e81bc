"""Decoding graphs: choosing, building, caching, changing and exporting them."""
