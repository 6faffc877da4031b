"""Live links and their recordings: ports (`endpoints`), the capture file, pcaps, and decoding what they carried."""
