"""`segrec serve`: OpenAI's transcription API, Home Assistant's Wyoming protocol, and a page for people."""
