"""Reading text and audio, and writing outputs that appear only when whole."""
