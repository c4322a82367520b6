"""Private. Reading and writing text: encodings, lines, numbers, JSON, CSV and VRPLIB's syntax."""
