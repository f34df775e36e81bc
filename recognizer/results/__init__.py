"""What recognition and alignment return, and the formats in which it is written."""
